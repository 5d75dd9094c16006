import { recipientsOf } from "../gpg/crypt.js";
import { type Changed, type ChangeOptions, transact } from "../system/change/transact.js";
import type { Context } from "../system/context.js";
import { DAY_MS, localDate } from "../system/duration.js";
import { GtError } from "../system/errors.js";
import { type Expiry, expiryOf } from "./expiry.js";
import { editVaultSettings, linkedAliases, readVaultSettings } from "./settings.js";
import { findVault, requireVault } from "./vault.js";

const LONGEST_DAYS = 36_500;

export interface VaultStatus extends Expiry {
  initialized: boolean;
  path: string | null;
  settingsFile: string | null;
  gpgKeys: string[];
  aliases: string[];
}

export async function vaultStatus(context: Context): Promise<VaultStatus> {
  const [vault, settings] = [findVault(context), readVaultSettings(context)];
  return {
    initialized: vault !== undefined,
    path: vault?.file ?? null,
    settingsFile: settings?.file ?? null,
    gpgKeys: vault ? await recipientsOf(context, vault.ciphertext) : [],
    aliases: linkedAliases(settings),
    ...expiryOf(context),
  };
}

/** 0 days is never. */
export function updateExpiration(
  context: Context,
  days: number,
  options: ChangeOptions = {},
): Promise<Changed<{ expires: string | undefined }>> {
  if (days > LONGEST_DAYS)
    throw new GtError("invalid-input", `${days} days is over a hundred years.`, "For never, give 0.");
  return transact(context, "gt vault update-expiration", options, async (change) => {
    const expires = days === 0 ? undefined : localDate(new Date(context.now().getTime() + days * DAY_MS));
    editVaultSettings(context, change, { provider: "local", path: requireVault(context, change).file, expires });
    return { expires };
  });
}
