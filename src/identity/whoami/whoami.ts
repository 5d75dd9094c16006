import { findIdentity } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { realTarget } from "../../system/files.js";
import { type ConfigEntry, configValue, isTrue, readGlobalConfig } from "../../tools/git/config.js";
import { findRepository, mainRemote, type Remote, type Repository } from "../../tools/git/repository.js";
import { jjProblems } from "../jj/problems.js";
import { describeRule, placeRuleFor } from "../rules/precedence.js";
import { accountProblems, webConnections } from "./account-problems.js";
import { type Person, personIn, type Sourced, signingKeyIn } from "./author.js";
import { authorProblems, notApplied } from "./author-problems.js";
import { type Connection, remotesInUse, traceConnections } from "./connection.js";
import { deadAliasProblems } from "./dead-aliases.js";
import { type Decision, decide, selectCommand } from "./decision.js";
import { dependencyNeeds } from "./dependency-problems.js";
import { keyProblems, transportProblems } from "./key-problems.js";
import { nearMisses, rivalRemote, webUrlsWithUser } from "./remote-problems.js";
import { signerProblems } from "./signer-problems.js";
import { aliasNamed, type Survey, takeSurvey } from "./survey.js";

export interface WhoAmI {
  author: Person;
  committer: Person;
  signing: Sourced | null;
  /** The connections of a plain `git fetch` and `git push`. */
  fetch: Connection | null;
  push: Connection | null;
  /** Those of every remote. A remote may push to several URLs. */
  remotes: { name: string; fetch: Connection; push: Connection[] }[];
  /** The identity that is meant to apply. */
  alias: string | null;
  reason: string;
  /** That identity's account on its forge. */
  account: string | null;
  /** The author that git will record. */
  name: string | null;
  email: string | null;
  signingKey: string | null;
  signingFormat: string;
  signsEveryCommit: boolean;
  /** The key that fetches; with no remote, the identity's. */
  sshKey: string | null;
  repository: string | null;
  problems: Problem[];
}

/** Who git commits and connects as in `context.cwd`, why, and what is at odds with that identity. */
export async function whoAmI(context: Context, { connect = false } = {}): Promise<WhoAmI> {
  const [repository, survey] = await Promise.all([findRepository(context), takeSurvey(context, true)]);
  const config = repository?.config ?? (await readGlobalConfig(context));
  return examine(context, survey, repository, config, connect);
}

export async function examine(
  context: Context,
  survey: Survey,
  repository: Repository | undefined,
  config: ConfigEntry[],
  connect = false,
): Promise<WhoAmI> {
  const [author, committer, traced = [], inUse] = await Promise.all([
    personIn(context, config, "author"),
    personIn(context, config, "committer"),
    repository && traceConnections(context, survey, repository),
    repository && remotesInUse(context, repository),
  ]);
  const connections = traced.map(({ connection }) => connection);
  const remotes = traced
    .filter(({ direction }) => direction === "fetch")
    .map(({ connection }) => ({
      name: connection.remote,
      fetch: connection,
      push: connections.filter((other) => other.remote === connection.remote && other !== connection),
    }));
  const named = (remote: Remote | undefined): WhoAmI["remotes"][number] | undefined =>
    remotes.find(({ name }) => name === remote?.name);
  const [fetch = null, push = null] = [named(inUse?.fetch)?.fetch, named(inUse?.push)?.push[0]];
  const signing = signingKeyIn(context, config);

  const stated = decide(context, survey, repository);
  const origin = named(repository && mainRemote(repository))?.fetch;
  const decision = stated ?? byKey(context, survey, repository, origin);
  const record = decision && findIdentity(survey.store, decision.alias);
  const known = stated ?? (record && !record.imported ? decision : undefined);
  const causes = [
    ...(repository ? rivalRemote(context, survey, repository, known) : []),
    ...(known ? notApplied(context, config, known, repository !== undefined) : []),
  ].slice(0, 1);
  const commitProblems = [
    ...(known ? authorProblems(context, survey, { author, committer }, known) : []),
    ...signerProblems(context, survey, config, known),
  ];
  const overWeb = repository ? webConnections(context, survey, repository, traced, known) : [];
  return {
    alias: decision?.alias ?? null,
    reason: (decision?.reason ?? "no rule applies") + (repository ? "" : outlook(context, survey)),
    account: record?.account ?? null,
    name: author.name?.value ?? null,
    email: author.email?.value ?? null,
    signingKey: signing?.value ?? null,
    signingFormat: configValue(config, "gpg.format") ?? "openpgp",
    signsEveryCommit: isTrue(configValue(config, "commit.gpgsign")),
    sshKey: (fetch ? fetch.key?.value : aliasNamed(survey, decision?.alias)?.keyFile) ?? null,
    repository: repository?.root ?? null,
    author,
    committer,
    signing,
    fetch,
    push,
    remotes,
    problems: [
      ...(causes.length > 0 ? causes : commitProblems),
      ...(repository && causes[0]?.id !== "not-applied" ? keyProblems(context, survey, repository, traced, known) : []),
      ...(causes[0]?.id === "not-applied" ? [] : accountProblems(context, survey, overWeb, [fetch, push], known)),
      ...(repository && stated?.kind !== "selection" ? nearMisses(context, survey, repository) : []),
      ...(repository ? webUrlsWithUser(context, survey, repository) : []),
      ...transportProblems(context, survey, config, connections),
      ...deadAliasProblems(context, survey, config),
      ...(repository && known ? await jjProblems(context, survey, repository, known) : []),
      ...(await dependencyNeeds(context, survey, repository, known?.alias)).problems,
      ...(connect ? await (await import("./ask-forge.js")).askForge(context, survey, config, traced) : []),
    ],
  };
}

/** Where nothing else decides, the identity is the one whose key reaches origin. */
function byKey(
  context: Context,
  survey: Survey,
  repository: Repository | undefined,
  origin: Connection | undefined,
): Decision | undefined {
  if (!origin?.alias) return undefined;
  const select = selectCommand(context, survey, repository, origin.alias);
  return {
    alias: origin.alias,
    kind: "key",
    reason: `${origin.remote} is reached with its key`,
    isCompiled: false,
    select,
  };
}

/** Outside a repository no directory rule applies, which surprises someone who stands in its folder. */
function outlook(context: Context, { store }: Survey): string {
  const rule = placeRuleFor(store, `${realTarget(context.cwd)}/.git`);
  return rule?.dir ? `; a repository here would get "${rule.alias}", by ${describeRule(context, rule)}` : "";
}
