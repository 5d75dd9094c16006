import { findIdentity } from "../../store/store.js";
import type { IdentityRecord } from "../../store/types.js";
import { GtError } from "../../system/errors.js";
import { credentialSettings, isToolsHelper } from "../../tools/git/credentials.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import type { Draft } from "../draft.js";
import { brokenScripts, existingFolders, stageFolder } from "../guard/folders.js";
import { isDefaultRule } from "../rules/precedence.js";
import { servicesIn } from "../rules/service.js";
import { askingFor, type FoundCredential, findCredential } from "./find-credential.js";
import { keepUnnamedAccounts } from "./keep-unnamed.js";
import { isSameAccount, loginCommand, requireValidAccount } from "./names.js";
import { obstacleIn } from "./obstacle.js";
import { webOrigins } from "./origins.js";

/** Names the identity's account on its forge. */
export async function stageAccount(
  draft: Draft,
  identity: IdentityRecord,
  login: string,
  { isLoggingIn = false } = {},
): Promise<void> {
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
  const found = await lookUp(draft, identity, origin);
  if (
    isLoggingIn &&
    !usual &&
    found?.source !== "netrc" &&
    !hasDefaultOn(draft, origin) &&
    hasKeepingHelper(draft, origin)
  )
    change.warn(`Repositories with no identity may get this token too. To choose theirs: gt profile default ALIAS`);
  // Until now, the helper's usual credential has served this identity's repositories too.
  if (!isLoggingIn && usual && found?.source === "none")
    change.inform(
      `Your credential helper has no token for ${identity.account}. Unless gh or glab has one, give it one for HTTPS: ${loginCommand(identity.alias)}`,
    );
  // A guard from before accounts would not check them. Hooks that another tool has replaced are left to doctor.
  for (const folder of existingFolders(context)) if (brokenScripts(folder).length === 0) stageFolder(change, folder);
}

function hasDefaultOn({ context, change, store }: Draft, origin: string): boolean {
  const alias = store.rules.find(isDefaultRule)?.alias;
  const service =
    alias && findIdentity(store, alias)?.account && servicesIn(context, store, loadSshConfig(context, change))(alias);
  return Boolean(service && webOrigins(service).includes(origin));
}

function hasKeepingHelper({ globals }: Draft, origin: string): boolean {
  const { helpers, usesPath } = credentialSettings(globals, origin);
  return !usesPath && helpers.some((helper) => !isToolsHelper(helper));
}

/** What the user's own settings give git for the account. Warns where that is somebody else's. */
async function lookUp(
  { context, change, globals }: Draft,
  { alias, account = "" }: IdentityRecord,
  origin: string,
): Promise<FoundCredential | undefined> {
  try {
    const found = await findCredential(context, askingFor(globals, origin, account), origin);
    const obstacle = obstacleIn(context, found, origin, account);
    if (obstacle)
      change.warn(`Over HTTPS, "${alias}" will not be ${account}: ${obstacle.cause}. Mend: ${obstacle.fix}`);
    return found;
  } catch (error) {
    if (!(error instanceof GtError)) throw error;
    change.warn(`gt could not ask your credential helper about ${origin}. ${error.message}`);
    return undefined;
  }
}
