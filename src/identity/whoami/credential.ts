import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import { askHelper } from "../../tools/git/credentials.js";
import { parseGitUrl } from "../../tools/git/url.js";
import { type FoundCredential, findCredential } from "../accounts/find-credential.js";
import { accountIn } from "../accounts/names.js";
import { accountOf } from "../accounts/obstacle.js";
import { isOnWebOf } from "../accounts/origins.js";
import type { Sourced } from "./author.js";
import type { Survey } from "./survey.js";

/** How git signs in over HTTPS. It holds no secret. */
export interface Credential {
  /** null where git has no user name, or one that does not tell whose the token is. */
  account: string | null;
  /** The identity whose account is meant for this connection. */
  meantAlias: string | null;
  /** That identity's account, if it has one. */
  meantAccount: string | null;
  /** The setting that names the account. */
  namedBy: Sourced | null;
  /** `none`: git would ask. `unknown`: gt did not run a helper, or it gave no answer in time. */
  source: FoundCredential["source"];
  /** The helper, such as `store` or `osxkeychain`, or else `gh`, `glab` or `vault`. */
  holder: string | null;
  /** The netrc file, or the config that has the helper or the header. */
  file: string | null;
}

const answers = new WeakMap<Survey, Map<string, ReturnType<typeof askHelper>>>();

/** Where gt only passes through, it asks no helper of a repository's own, nor any about a host that is no identity's. */
export async function lookUpCredential(
  context: Context,
  survey: Survey,
  config: ConfigEntry[],
  url: string,
): Promise<FoundCredential> {
  const isOurs = survey.store.identities.some(({ alias }) => {
    const service = survey.serviceOf(alias);
    return service !== undefined && isOnWebOf(service, parseGitUrl(url));
  });
  const known = answers.get(survey) ?? new Map();
  answers.set(survey, known);
  // Many repositories put the same question, and a keychain may show a dialog for each.
  const ask: typeof askHelper = (...question) => {
    const key = JSON.stringify([question[1].value, question[2]]);
    if (!known.has(key)) known.set(key, askHelper(...question));
    return known.get(key);
  };
  const mayRun = ({ scope }: ConfigEntry): boolean =>
    survey.runsLocalCommands || (isOurs && scope !== "local" && scope !== "worktree");
  try {
    return await findCredential(context, config, url, { mayRun, ask });
  } catch (error) {
    if (!(error instanceof GtError)) throw error;
    return findCredential(context, config, url, { mayRun: () => false });
  }
}

export function describeCredential(found: FoundCredential): Credential {
  const { namedBy, source, holder = null, entry, file = entry?.file ?? null } = found;
  const isNamed = namedBy && found.username === namedBy.value && accountIn(namedBy.value);
  return {
    account: accountOf(found) ?? null,
    meantAlias: null,
    meantAccount: null,
    namedBy: isNamed
      ? { value: namedBy.value, setting: namedBy.key, file: namedBy.file ?? null, scope: namedBy.scope }
      : null,
    source,
    holder,
    file,
  };
}
