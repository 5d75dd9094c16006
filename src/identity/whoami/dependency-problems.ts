// Package managers clone in their caches, where only a remote rule or the default can choose the key.
import { findIdentity } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { sshPathOf } from "../../tools/forge/addresses.js";
import { canonicalHost, isSameHost, knownForge } from "../../tools/forge/hosts.js";
import { readGlobalConfig } from "../../tools/git/config.js";
import { mainRemote, type Repository } from "../../tools/git/repository.js";
import { type GitUrl, parseGitUrl, repositoryPath, rewriteUrl } from "../../tools/git/url.js";
import { resolveAlias } from "../../tools/openssh/config/aliases.js";
import { gitDependenciesOf } from "../../tools/packages/git-dependencies.js";
import { isGenerated } from "../rules/layout.js";
import { ruleScope } from "../rules/service.js";
import { aliasNamed, isSameKeyFile, type Survey } from "./survey.js";

const OWNER = /^[\p{L}\p{N}_~][\p{L}\p{N}_.+@/-]*$/u;

export interface DependencyNeeds {
  /** For dependencies of the repository's own owner, which are as private as it is. */
  problems: Problem[];
  /** For those of other owners, which may be public, and then need nothing. */
  hints: Problem[];
}

/** The remote rules that the repository's git dependencies need in order to be fetched as its identity. */
export async function dependencyNeeds(
  context: Context,
  survey: Survey,
  repository: Repository | undefined,
  name: string | null | undefined,
): Promise<DependencyNeeds> {
  const needs: DependencyNeeds = { problems: [], hints: [] };
  const alias = aliasNamed(survey, name);
  const identity = alias && findIdentity(survey.store, alias.host);
  if (!repository || !alias || !identity?.email) return needs;
  const dependencies = gitDependenciesOf(repository.root);
  if (dependencies.length === 0) return needs;

  const outside = await readGlobalConfig(context);
  const ownSettings = outside.filter(({ file }) => !isGenerated(context, file));
  const names = [alias.hostname, identity.host ?? alias.hostname];
  const home = parseGitUrl(rewriteUrl(ownSettings, mainRemote(repository)?.urls[0] ?? "").url);
  const seen = new Set<string>();
  for (const { url: written, file, isSpelledOut } of dependencies) {
    const url = parseGitUrl(rewriteUrl(ownSettings, written).url);
    const isOnHost = url.protocol === "ssh" && names.some((host) => isSameHost(host, url.host));
    const isOtherService = !knownForge(url.host) && (url.port ?? alias.port) !== alias.port;
    if (!isOnHost || isOtherService || repositoryPath(url) === repositoryPath(home)) continue;

    const owner = ownerOf(url);
    const isOwn = owner.toLowerCase() === ownerOf(home).toLowerCase();
    const scope = `${canonicalHost(url.host)}/${owner}`;
    if (seen.has(scope) || !OWNER.test(owner) || !(isOwn || isSpelledOut)) continue;

    const reached = parseGitUrl(rewriteUrl(outside, written).url).host;
    const hasKey = isSameKeyFile(resolveAlias(context, survey.sshConfig, reached).keyFile, alias.keyFile);
    // A remote rule is the user's word on that owner, whichever identity it names.
    const path = `${canonicalHost(url.host)}/${repositoryPath({ ...url, path: sshPathOf(url) })}/`.toLowerCase();
    const hasRule = survey.store.rules.some(
      (rule) => rule.remote && !rule.imported && path.startsWith(`${ruleScope(rule)}/`),
    );
    if (hasKey || hasRule) continue;

    seen.add(scope);
    const fact = `${file} has a git dependency of ${scope}. Package managers clone it outside this folder, so not as "${alias.host}".`;
    needs[isOwn ? "problems" : "hints"].push({
      id: "dependency-key",
      message: isOwn ? fact : `${fact} That matters only if it is private.`,
      fix: `gt profile bind ${shellQuote(alias.host)} --remote ${shellQuote(scope)}`,
    });
  }
  return needs;
}

/** Azure puts `v3/` before the organization. */
function ownerOf(url: GitUrl): string {
  return /^(v3\/(?=.*\/.*\/))?[^/]*/.exec(repositoryPath(url))?.[0] ?? "";
}
