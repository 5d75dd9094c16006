import { findIdentity } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { tildePath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { entriesFor, originOf } from "../../tools/git/credentials.js";
import { mainRemote, type Repository } from "../../tools/git/repository.js";
import { parseGitUrl } from "../../tools/git/url.js";
import type { FoundCredential } from "../accounts/find-credential.js";
import { accountCommand, isSameAccount } from "../accounts/names.js";
import { accountOf, type Obstacle, obstacleIn } from "../accounts/obstacle.js";
import { isOnWebOf } from "../accounts/origins.js";
import { isGenerated } from "../rules/layout.js";
import { remoteRuleFor } from "../rules/precedence.js";
import type { Connection, Traced } from "./connection.js";
import { type Decision, decideByPlace } from "./decision.js";
import { mendFor, removal, sourceText } from "./mismatch.js";
import type { Survey } from "./survey.js";

/** A connection over HTTPS, and the identity whose account is meant for it. */
export interface WebConnection extends Traced {
  found: FoundCredential;
  meant: string | undefined;
  /** Whether gt's config names an account for it, though a later setting may name another. */
  isCompiled: boolean;
}

/** Also notes on each connection's credential who is meant. */
export function webConnections(
  context: Context,
  survey: Survey,
  repository: Repository,
  traced: Traced[],
  decision: Decision | undefined,
): WebConnection[] {
  const main = mainRemote(repository)?.name;
  const place = decideByPlace(context, survey, repository)?.alias;
  return traced.flatMap(({ found, ...each }) => {
    if (!found) return [];
    const selected = each.connection.remote === main && decision?.kind === "selection" ? decision.alias : undefined;
    const meant = [selected, remoteRuleFor(survey.store, survey.serviceOf, each.target)?.alias, place].find((alias) => {
      const service = alias && survey.serviceOf(alias);
      return service && isOnWebOf(service, parseGitUrl(each.target));
    });
    const meantAccount = (meant && findIdentity(survey.store, meant)?.account) || null;
    Object.assign(each.connection.credential ?? {}, { meantAlias: meant ?? null, meantAccount });
    const names = entriesFor(repository.config, "credential", "username", parseGitUrl(each.target));
    return { ...each, found, meant, isCompiled: names.some(({ file }) => isGenerated(context, file)) };
  });
}

/** Each HTTPS connection that would sign in as another account than the one that is meant. `inUse` are plain git's. */
export function accountProblems(
  context: Context,
  survey: Survey,
  connections: WebConnection[],
  inUse: (Connection | null)[],
  decision: Decision | undefined,
): Problem[] {
  const problems = connections.flatMap((each) => {
    const record = each.meant === undefined ? undefined : findIdentity(survey.store, each.meant);
    const problem = !record
      ? strayName(context, each)
      : record.account
        ? wrongAccount(context, each, record.account, decision)
        : noAccount(context, survey, each, !record.imported && inUse.includes(each.connection));
    return problem ? { problem, way: `${each.connection.remote} ${each.target}` } : [];
  });
  // A push that goes the way of its fetch has the same fault.
  return problems
    .filter(({ way }, index) => problems.findIndex((other) => other.way === way) === index)
    .map(({ problem }) => problem);
}

function wouldSignIn({ connection: { remote }, direction, found }: WebConnection): string {
  const verb = `${direction}${remote === "origin" ? "" : ` ${direction === "push" ? "to" : "from"} ${remote}`}`;
  const account = accountOf(found);
  return `git would ${verb} over HTTPS ${account ? `as ${account}` : "with a credential that names no account"}`;
}

function wrongAccount(
  context: Context,
  web: WebConnection,
  account: string,
  decision: Decision | undefined,
): Problem | undefined {
  const { found, target, meant, direction } = web;
  if (isSameAccount(accountOf(found), account)) return undefined;
  const beatsName = found.source === "netrc" || found.source === "header" || isSameAccount(found.asked, account);
  const { cause, fix } =
    (beatsName ? obstacleIn(context, found, target, account) : undefined) ??
    (parseGitUrl(target).user ? userInUrl(context, web) : otherName(context, web, account, decision));
  return { id: `${direction}-account`, message: `${wouldSignIn(web)}, but "${meant}" is ${account}: ${cause}.`, fix };
}

function withoutUser(url: string): string {
  return url.replace(/^(\w+:\/\/)[^/]*@/, "$1");
}

function userInUrl(context: Context, { connection: { remote }, stored, storedAs, rule }: WebConnection): Obstacle {
  const flag = storedAs === "pushurl" ? " --push" : "";
  if (parseGitUrl(stored).user && !rule)
    return {
      cause: "the URL has a user in it",
      fix: `git remote set-url${flag} ${shellQuote(remote)} ${shellQuote(withoutUser(stored))}`,
    };
  const file = rule?.file ? tildePath(context, rule.file) : "the environment";
  return {
    cause: `an insteadOf in ${file} puts a user in the URL`,
    fix: `Take the user out of that insteadOf in ${file}.`,
  };
}

function otherName(context: Context, web: WebConnection, account: string, decision: Decision | undefined): Obstacle {
  const { found, target, meant } = web;
  const { namedBy } = found;
  const select =
    decision && decision.alias === meant && decision.kind !== "default" && decision.kind !== "directory"
      ? decision.select
      : `git config ${shellQuote(`credential.${target}.username`)} ${shellQuote(account)}`;
  if (!namedBy || isGenerated(context, namedBy.file))
    return { cause: "gt's settings do not reach this spelling of the URL", fix: select };
  const source = { value: namedBy.value, setting: namedBy.key, file: namedBy.file ?? null, scope: namedBy.scope };
  // One of the user's that is weaker than gt's wins only where gt's does not reach.
  const fix =
    source.scope === "local"
      ? removal(source)
      : web.isCompiled
        ? mendFor(context, source, { select, isCompiled: true })
        : select;
  return { cause: `${sourceText(context, source)} names the account`, fix };
}

/** Unless git would ask, or the user has named an account themselves, whoever's credential is at hand goes out. */
function noAccount(context: Context, survey: Survey, web: WebConnection, isInUse: boolean): Problem | undefined {
  const { found, meant = "", target } = web;
  const owner = survey.store.identities.find(({ alias, account }) => {
    const service = isSameAccount(account, accountOf(found)) && survey.serviceOf(alias);
    return service && isOnWebOf(service, parseGitUrl(target));
  });
  const isChosen = parseGitUrl(target).user !== undefined || found.namedBy?.scope === "local";
  const isAtHand = found.source === "helper" || found.source === "netrc";
  const isInherited = isGenerated(context, found.namedBy?.file);
  if (owner ? !isInUse && !isInherited : !isInUse || isChosen || !isAtHand) return undefined;
  const whose = owner ? `, the account of "${owner.alias}"` : "";
  return {
    id: "no-account",
    message: `${wouldSignIn(web)}${whose}, and "${meant}" has no account set.`,
    fix: accountCommand(meant),
  };
}

/** Until gt knows the port of a self-hosted forge, its account's name reaches the repository's other hosts too. */
function strayName(context: Context, web: WebConnection): Problem | undefined {
  const { found, target, direction } = web;
  if (found.namedBy?.key !== "credential.username" || !isGenerated(context, found.namedBy.file)) return undefined;
  const origin = originOf(parseGitUrl(target));
  return {
    id: `${direction}-account`,
    message: `${wouldSignIn(web)}, which is the account on another host than ${origin}.`,
    fix: `git config ${shellQuote(`credential.${origin}.username`)} LOGIN`,
  };
}
