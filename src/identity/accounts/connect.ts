// The forge's API, with the token of the identity that is concerned.
import { findIdentity, readStore } from "../../store/store.js";
import type { IdentityRecord } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { connectForge, type Forge, type ForgeOptions } from "../../tools/forge/api/forge.js";
import type { Token } from "../../tools/forge/api/token.js";
import type { Site } from "../../tools/forge/sites.js";
import { readGlobalConfig } from "../../tools/git/config.js";
import { findRepository } from "../../tools/git/repository.js";
import { apiHostOf } from "../forge-keys/api-host.js";
import { placeRuleFor, remoteRuleFor } from "../rules/precedence.js";
import { servicesIn } from "../rules/service.js";
import { decide } from "../whoami/decision.js";
import { aliasNamed, type Survey, takeSurvey } from "../whoami/survey.js";
import { askingFor, findCredential } from "./find-credential.js";
import { isSameAccount } from "./names.js";
import { accountOf } from "./obstacle.js";
import { webOrigins } from "./origins.js";

/** An identity, or a repository on the forge. With neither, it is the identity of the current folder. */
export interface Concern {
  alias?: string | undefined;
  repo?: string | undefined;
}

/** A token in the environment comes first, then the identity's own, then gh's active one. */
export function connectFor(
  context: Context,
  apiHost: string,
  concern: Concern,
  options: ForgeOptions,
  hostsOfRun?: string[],
): Promise<Forge> {
  const keptToken = async (site: Site): Promise<Token | undefined> => {
    if (!readStore(context).identities.some(({ account }) => account)) return undefined;
    const survey = await takeSurvey(context, false);
    const record = await identityFor(context, survey, apiHost, concern);
    return record && tokenOf(context, survey, record, site);
  };
  return connectForge(context, apiHost, { ...options, keptToken }, hostsOfRun);
}

async function identityFor(
  context: Context,
  survey: Survey,
  apiHost: string,
  { alias, repo }: Concern,
): Promise<IdentityRecord | undefined> {
  const { store, serviceOf } = survey;
  const repository = alias ? undefined : await findRepository(context).catch(() => undefined);
  const candidates = alias
    ? [alias]
    : [
        repo && remoteRuleFor(store, serviceOf, `git@${apiHost}:${repo}`)?.alias,
        repository ? decide(context, survey, repository)?.alias : placeRuleFor(store, `${context.cwd}/.git`)?.alias,
      ];
  const chosen = candidates.find((name) => {
    const named = aliasNamed(survey, name);
    return named && apiHostOf(context, named, store) === apiHost;
  });
  return chosen ? findIdentity(store, chosen) : undefined;
}

async function tokenOf(
  context: Context,
  { store, sshConfig }: Survey,
  { alias, account, email }: IdentityRecord,
  site: Site,
): Promise<Token | undefined> {
  // The site may be news from this very command line.
  const service = servicesIn(context, { ...store, forges: [site, ...store.forges] }, sshConfig)(alias);
  const [origin] = service ? webOrigins(service) : [];
  if (!account || !origin) return undefined;
  const config = askingFor(await readGlobalConfig(context), origin, account);
  const found = await findCredential(context, config, origin, { opens: true });
  if (!found.password || !isSameAccount(accountOf(found), account)) return undefined;
  // Bitbucket's API wants such a token with its owner's address, where git sends the login.
  const value =
    site.kind === "bitbucket" && found.password.startsWith("ATAT") ? `${email}:${found.password}` : found.password;
  const issuer = found.holder === "gh" ? "gh" : undefined;
  return { value, source: `the credential of ${account} (${found.holder ?? found.source})`, issuer };
}
