import { existsSync } from "node:fs";
import { isDeployAlias } from "../../store/deploy-alias.js";
import { findIdentity } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { tildePath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { isSameHost } from "../../tools/forge/hosts.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import { mainRemote, type Repository } from "../../tools/git/repository.js";
import { parseGitUrl, withHost } from "../../tools/git/url.js";
import type { Alias } from "../../tools/openssh/config/aliases.js";
import { refusalOf } from "../../tools/openssh/config/refusal.js";
import { resolveHost } from "../../tools/openssh/config/resolve.js";
import { wrongAccountRisks } from "../../tools/openssh/config/risks.js";
import { missingKeyMend } from "../keys/missing-key.js";
import { isGenerated } from "../rules/layout.js";
import { fromConfig, fromEnvironment } from "./author.js";
import type { Connection, Traced } from "./connection.js";
import { aliasInUrl, type Decision, decideByPlace, ruleForUrl } from "./decision.js";
import { mendFor, removal, sourceText } from "./mismatch.js";
import { sshHostProblems } from "./ssh-host-problems.js";
import { aliasNamed, isSameKeyFile, type Survey } from "./survey.js";

/** Each connection, of every remote, that would go out with another key than the one that is meant for it. */
export function keyProblems(
  context: Context,
  survey: Survey,
  repository: Repository,
  traced: Traced[],
  decision: Decision | undefined,
): Problem[] {
  const main = mainRemote(repository)?.name;
  const isStated = decision?.kind === "selection" || decision?.kind === "url";
  const place = isStated ? decision.alias : decideByPlace(context, survey, repository)?.alias;
  const isUsed = traced.some(({ connection }) => connection.alias === decision?.alias);
  const meantFor = ({ connection, stored, direction }: Traced): string | undefined => {
    const ruled = ruleForUrl(context, survey, repository.config, stored, direction === "push")?.alias;
    if (connection.remote !== main) return aliasInUrl(survey, stored) ?? ruled ?? place;
    // With the selection's key on no remote at all, the author and the account would part.
    const beatsRule = isStated && (!isUsed || connection.alias === decision.alias);
    return beatsRule ? decision.alias : (ruled ?? decision?.alias);
  };
  const problems = traced.flatMap((each) => {
    const meant = meantFor(each);
    if (meant === undefined || !hasWrongKey(survey, each, meant)) return [];
    const isSelectable = each.connection.remote === main && meant === decision?.alias;
    return { each, problem: keyProblem(context, each, meant, isSelectable ? decision : undefined) };
  });
  // A push that goes the way of its fetch has the same fault.
  const way = ({ connection }: Traced): string => `${connection.remote} ${connection.effectiveUrl}`;
  return problems
    .filter(({ each }, index) => problems.findIndex((other) => way(other.each) === way(each)) === index)
    .map(({ problem }) => problem);
}

function hasWrongKey(survey: Survey, { connection }: Traced, meant: string): boolean {
  const alias = aliasNamed(survey, meant);
  if (!connection.isSsh || !alias?.keyFile || connection.override?.isOpaque) return false;
  // A deploy key is meant for the repository, whoever commits.
  if (isDeployAlias({ host: connection.alias ?? "", keyFile: connection.key?.value })) return false;
  const { port = alias.port } = parseGitUrl(connection.effectiveUrl);
  const isOwnHost =
    isSameHost(connection.hostname ?? "", alias.hostname) && (port === alias.port || survey.serviceOf(meant)?.forge);
  const isOthersKey = connection.alias !== null && findIdentity(survey.store, connection.alias) !== undefined;
  return !isSameKeyFile(connection.key?.value, alias.keyFile) && (Boolean(isOwnHost) || isOthersKey);
}

function keyProblem(context: Context, traced: Traced, meant: string, decision: Decision | undefined): Problem {
  const { direction, connection } = traced;
  const { remote, key, alias, effectiveUrl, rewrittenBy, override } = connection;
  const isOverridden = override !== null && key !== null && key.setting !== "IdentityFile";
  const used = key ? `${tildePath(context, key.value)}${alias ? ` of "${alias}"` : ""}` : "whatever key ssh finds";
  const route = `the ${direction} URL ${effectiveUrl}${rewrittenBy ? `, by ${sourceText(context, rewrittenBy)}` : ""}`;
  const cause = isOverridden ? sourceText(context, override) : route;
  const bypass =
    traced.bypassesRouter && override && !isOverridden
      ? ` ${sourceText(context, override)} keeps gt from choosing the key.`
      : "";
  const verb = `${direction}${remote === "origin" ? "" : ` ${direction === "push" ? "to" : "from"} ${remote}`}`;
  return {
    id: `${direction}-key`,
    message: `git ${isOverridden ? "may" : "would"} ${verb} with ${used} (from ${cause}), not with the key of "${meant}".${bypass}`,
    fix: keyMend(context, traced, meant, decision),
  };
}

function keyMend(context: Context, traced: Traced, meant: string, decision: Decision | undefined): string {
  const { connection, stored, storedAs, rule, direction, bypassesRouter } = traced;
  const { remote, key, override, effectiveUrl } = connection;
  const hasAlias = parseGitUrl(effectiveUrl).host === meant;
  if (override?.scope === "global" && bypassesRouter)
    return mendFor(context, override, { select: removal(override), isCompiled: true });
  const isVariableInTheWay = bypassesRouter && override?.file === null;
  if (override && (isVariableInTheWay || hasAlias || (key && key.setting !== "IdentityFile"))) return removal(override);
  if (rule && !isGenerated(context, rule.file) && parseGitUrl(stored).host === meant)
    return removal({ value: rule.value, setting: rule.key, file: rule.file ?? null });
  if (decision && !decision.select.endsWith("--keep-urls")) return decision.select;
  const url = shellQuote(withHost(effectiveUrl, meant));
  if (direction === "push" && storedAs === "url") return `git remote set-url --push ${shellQuote(remote)} ${url}`;
  return `git config --fixed-value ${shellQuote(`remote.${remote}.${storedAs}`)} ${url} ${shellQuote(connection.url)}`;
}

/** What can go wrong on the way to a remote, whoever is meant. */
export function transportProblems(
  context: Context,
  survey: Survey,
  config: ConfigEntry[],
  connections: Connection[],
): Problem[] {
  const overSsh = connections.filter(({ isSsh }) => isSsh);
  const aliases = new Set(
    overSsh
      .filter(({ key }) => key?.setting === "IdentityFile")
      .flatMap(({ alias }) => aliasNamed(survey, alias) ?? []),
  );
  // A block for the host's own name, which is no identity, is how the user connected before gt.
  const isChoice = ({ host }: Alias): boolean =>
    Boolean(findIdentity(survey.store, host) ?? aliasInUrl(survey, `${host}:`));
  const problems = [...aliases].filter(isChoice).flatMap((alias) => wrongAccountRisks(context, alias));
  for (const alias of aliases) {
    const { host, keyFile } = alias;
    if (!keyFile || existsSync(keyFile)) continue;
    const message = `The key of "${host}", ${tildePath(context, keyFile)}, is missing.`;
    problems.push({ id: "key-missing", message, fix: missingKeyMend(alias) });
  }
  problems.push(...sshHostProblems(context, survey, config, overSsh));
  for (const host of new Set(overSsh.map(({ effectiveUrl }) => parseGitUrl(effectiveUrl).host))) {
    const refusal = refusalOf(resolveHost(context, survey.sshConfig, host));
    if (refusal) problems.push(refusal);
  }
  const override = overSsh.find((connection) => connection.override?.isOpaque)?.override;
  if (override) {
    const message = `${sourceText(context, override)} has git run "${override.value}", and gt cannot tell which key that uses.`;
    problems.push({ id: "ssh-command", message, fix: removal(override) });
  }
  const variant = fromEnvironment(context, "GIT_SSH_VARIANT") ?? fromConfig(config, "ssh.variant");
  if (overSsh.length > 0 && variant && /^(simple|plink|putty|tortoiseplink)$/.test(variant.value)) {
    const message = `${sourceText(context, variant)} is "${variant.value}", so git does not treat its ssh as OpenSSH, whose config holds the aliases.`;
    problems.push({ id: "ssh-variant", message, fix: removal(variant) });
  }
  return problems;
}
