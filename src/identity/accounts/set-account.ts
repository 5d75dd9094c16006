import type { IdentityRecord } from "../../store/types.js";
import { tildePath } from "../../system/paths.js";
import { credentialSettings } from "../../tools/git/credentials.js";
import { netrcEntryFor } from "../../tools/git/netrc.js";
import { parseGitUrl } from "../../tools/git/url.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import type { Draft } from "../draft.js";
import { servicesIn } from "../rules/service.js";
import { keepUnnamedAccounts } from "./keep-unnamed.js";
import { isSameAccount, requireValidAccount } from "./names.js";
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
  const netrc = netrcEntryFor(context, parseGitUrl(origin).host, undefined);
  if (netrc && !isSameAccount(netrc.login, login))
    change.warn(
      `${tildePath(context, netrc.file)} has a login for ${origin}, which git uses before any account. Take it out there.`,
    );
}
