import { type Author, requireValidAuthor, type SignMode } from "../../store/author.js";
import { changeEmail } from "../../store/store.js";
import type { IdentityRecord } from "../../store/types.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { secretKeys } from "../../tools/gpg/keys.js";
import { type Alias, readSshConfig, requireAlias } from "../../tools/openssh/config/aliases.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import type { PublicKey } from "../../tools/openssh/public-key.js";
import { requireValidAccount } from "../accounts/names.js";
import { stageAccount } from "../accounts/set-account.js";
import type { Draft } from "../draft.js";
import { trustSigningKey } from "../signing/setup.js";
import { editIdentities } from "./edit.js";
import { enrol } from "./enrol.js";

export interface ProfileOptions extends Author, ChangeOptions {
  alias: string;
  /** Its login on its forge, whose credential git asks for over HTTPS. `false` forgets it. */
  account?: string | false | undefined;
  sign?: SignMode | undefined;
  /** Implies `sign: "gpg"`. Default with that: the secret key for the identity's email. */
  gpgKey?: string | undefined;
}

/** Sets an identity's author, account or signing choice, wherever it applies. */
export function setProfile(context: Context, options: ProfileOptions): Promise<Changed<{ identity: IdentityRecord }>> {
  requireValidAuthor(options);
  if (typeof options.account === "string") requireValidAccount(options.account);
  if (options.sign === "ssh" && options.gpgKey !== undefined) {
    throw new GtError("usage", "--gpg-key does not go with --sign ssh.", "Leave one out.");
  }
  return editIdentities(context, `gt profile set ${options.alias}`, options, (draft) => stageProfile(draft, options));
}

/** `standIn` is the key where a dry run has only pretended to make it. */
export async function stageProfile(
  draft: Draft,
  options: ProfileOptions,
  standIn?: PublicKey,
): Promise<{ identity: IdentityRecord }> {
  const { context } = draft;
  const sign = options.sign ?? (options.gpgKey === undefined ? undefined : "gpg");
  const alias = requireAlias(context, await readSshConfig(context, draft.change), options.alias);
  const identity = await enrol(draft, alias, false);
  takeOver(draft, identity);
  identity.name = options.name?.trim() ?? identity.name;
  changeEmail(identity, options.email);
  if (options.account === false) identity.account = undefined;
  else if (options.account !== undefined) await stageAccount(draft, identity, options.account);
  identity.sign = sign ?? identity.sign;
  if (sign === "ssh") identity.gpgKey = undefined;
  if (sign === "gpg" || options.gpgKey !== undefined)
    identity.gpgKey = await settleGpgKey(context, identity, options.gpgKey);
  // A new email needs a signer's line of its own.
  if (sign === "ssh" || identity.signsWithKey) await trustKeyOf(draft, alias, identity, standIn);
  return { identity };
}

/** From the first edit on, gt's config decides for an imported identity. */
export function takeOver({ change, store }: Draft, identity: IdentityRecord): void {
  if (!identity.imported) return;
  identity.imported = undefined;
  for (const rule of store.rules) if (rule.alias === identity.alias) rule.imported = undefined;
  change.inform(`gt now applies "${identity.alias}" itself: under its rules, and wherever a URL names it.`);
}

async function trustKeyOf(draft: Draft, alias: Alias, identity: IdentityRecord, standIn?: PublicKey): Promise<void> {
  const key = standIn ?? tryReadKeyFile(alias.keyFile, draft.change)?.publicKey;
  if (key) await trustSigningKey(draft, identity, key);
  else if (identity.sign === "ssh") {
    throw new GtError(
      "no-such-key",
      `"${alias.host}" has no key that gt can read, so it cannot sign.`,
      "Run `gt doctor` to see why.",
    );
  }
}

async function settleGpgKey(context: Context, identity: IdentityRecord, given: string | undefined): Promise<string> {
  const named = given ?? identity.gpgKey;
  const query = named ?? (identity.email && `<${identity.email}>`);
  const keys = query ? (await secretKeys(context, query)).filter((key) => key.canSign) : [];
  const [key] = keys;
  if (key && keys.length === 1) return named ?? key.fingerprint;
  const cause = key
    ? `Several GPG keys match ${query}.`
    : `You hold no usable GPG signing key for ${query ?? `"${identity.alias}"`}.`;
  throw new GtError("no-such-key", cause, "Give --gpg-key one from: gpg --list-secret-keys");
}
