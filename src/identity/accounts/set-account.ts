import type { IdentityRecord } from "../../store/types.js";
import { GtError } from "../../system/errors.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import { credentialSettings } from "../../tools/git/credentials.js";
import { parseGitUrl } from "../../tools/git/url.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import type { Draft } from "../draft.js";
import { brokenScripts, existingFolders, stageFolder } from "../guard/folders.js";
import { servicesIn } from "../rules/service.js";
import { askingFor, findCredential } from "./find-credential.js";
import { keepUnnamedAccounts } from "./keep-unnamed.js";
import { isSameAccount, requireValidAccount } from "./names.js";
import { accountOf, obstacleIn } from "./obstacle.js";
import { webOrigins } from "./origins.js";

/** Names the identity's account on its forge. */
export async function stageAccount(draft: Draft, identity: IdentityRecord, login: string): Promise<void> {
  const { context, change, store, globals } = draft;
  requireValidAccount(login);
  identity.account = login;
  const service = servicesIn(context, store, loadSshConfig(context, change))(identity.alias);
  const [origin] = service ? webOrigins(service) : [];
  if (!service || !origin) return;
  await keepUnnamedAccounts(draft, service);
  // Helpers mind a login's case, so the spelling that the user's helper already has is the one that works.
  const usual = credentialSettings(globals, origin).username?.value;
  if (isSameAccount(usual, login)) identity.account = usual;
  await warnOfObstacle(draft, identity, askingFor(globals, origin, identity.account ?? login), origin);
  // A guard from before accounts would not check them. Hooks that another tool has replaced are left to doctor.
  for (const folder of existingFolders(context)) if (brokenScripts(folder).length === 0) stageFolder(change, folder);
}

async function warnOfObstacle(
  { context, change }: Draft,
  { alias, account }: IdentityRecord,
  config: ConfigEntry[],
  origin: string,
): Promise<void> {
  try {
    const found = await findCredential(context, config, origin);
    const obstacle = isSameAccount(accountOf(found), account)
      ? undefined
      : obstacleIn(context, found, parseGitUrl(origin).host);
    if (obstacle)
      change.warn(`Over HTTPS, "${alias}" will not be ${account}: ${obstacle.cause}. Mend: ${obstacle.fix}`);
  } catch (error) {
    if (!(error instanceof GtError)) throw error;
    change.warn(`gt could not ask your credential helper about ${origin}. ${error.message}`);
  }
}
