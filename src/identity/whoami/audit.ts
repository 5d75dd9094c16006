import { existsSync } from "node:fs";
import { findIdentity } from "../../store/store.js";
import { type Context, warn } from "../../system/context.js";
import { GtError, type Problem } from "../../system/errors.js";
import { isFolder } from "../../system/files.js";
import { inParallel } from "../../system/parallel.js";
import { join } from "../../system/path.js";
import { shellQuote } from "../../system/text.js";
import { requireFolders, workTreesBelow } from "../../tools/git/discover.js";
import { conditionalIncludes } from "../../tools/git/includes.js";
import { findRepository, inFolder, type Repository, requireRepository } from "../../tools/git/repository.js";
import { readOwnGlobals } from "../rules/layout.js";
import { type OwnAddress, ownAddresses } from "../rules/own-addresses.js";
import { decide } from "./decision.js";
import { type Survey, takeSurvey } from "./survey.js";
import { examine } from "./whoami.js";
import { findWrongCommits, type WrongAddress, type WrongCommit } from "./wrong-commits.js";

export interface Finding {
  path: string;
  alias: string | null;
  problems: Problem[];
  commits: WrongCommit[];
  /** The command that rewrites the unpushed commits, if there are any. */
  mends: string[];
}

export interface Audit {
  /** How many were examined. */
  repositories: number;
  findings: Finding[];
}

/** A repository with wrong commits, and what rewriting them needs to know. */
export interface Audited {
  finding: Finding;
  repository: Repository;
  addresses: WrongAddress[];
  /** Whether the user chose its identity for this very repository. */
  isSelected: boolean;
}

export interface AuditListeners {
  onProgress?: ((done: number, total: number) => void) | undefined;
  onWrongCommits?: (audited: Audited) => void;
}

/** Examines every repository below the folders; with none, those below or else around the current one. Changes nothing. */
export async function auditRepositories(
  context: Context,
  folders: string[],
  { onProgress, onWrongCommits }: AuditListeners = {},
): Promise<Audit> {
  const roots = requireFolders(context, folders.length > 0 ? folders : ["."]);
  const survey = await takeSurvey(context, false);
  const addresses = await readOwnAddresses(context, survey);
  const paths = new Set<string>();
  const skip = ({ message }: GtError): void => warn(context, `${message} What lies in it was not examined.`);
  for (const root of roots) {
    for (const path of workTreesBelow(root, skip)) {
      paths.add(path);
      onProgress?.(0, paths.size);
    }
  }
  const around = folders.length + paths.size === 0 && (await findRepository(inFolder(context, context.cwd)));
  if (around) paths.add(around.root);

  const findings: Finding[] = [];
  let done = 0;
  await inParallel(paths, async (path) => {
    const finding = await auditOne(inFolder(context, path), survey, addresses, onWrongCommits);
    if (finding.problems.length + finding.commits.length > 0) findings.push(finding);
    done += 1;
    onProgress?.(done, paths.size);
  });
  return { repositories: paths.size, findings: findings.sort((a, b) => (a.path < b.path ? -1 : 1)) };
}

async function readOwnAddresses(context: Context, { store }: Survey): Promise<OwnAddress[]> {
  const globals = await readOwnGlobals(context);
  const entries = [...globals];
  for (const include of await conditionalIncludes(context, globals)) entries.push(...include.entries);
  return ownAddresses(store, entries);
}

/** The user's addresses that do not belong in a repository of this identity. */
function wrongAddresses({ store }: Survey, addresses: OwnAddress[], alias: string | null): WrongAddress[] {
  const right = alias === null ? undefined : findIdentity(store, alias)?.email?.toLowerCase();
  return addresses
    .filter(({ email }) => right && email.toLowerCase() !== right)
    .map((address) => ({ ...address, wasRight: address.alias === alias }));
}

/** A mend that acts on the current repository must say which, since audit runs elsewhere. */
function runnableAnywhere(problem: Problem, path: string): Problem {
  const isLocal = /^(gt ssh (select|remove)|git (?!-C|config --(file|global)))/.test(problem.fix);
  return isLocal ? { ...problem, fix: `(cd ${shellQuote(path)} && ${problem.fix})` } : problem;
}

async function auditOne(
  context: Context,
  survey: Survey,
  own: OwnAddress[],
  onWrongCommits: AuditListeners["onWrongCommits"],
): Promise<Finding> {
  try {
    const repository = await requireRepository(context);
    // git passes over a `.git` that it cannot read, and would answer for the repository around it.
    if (
      repository.root !== context.cwd &&
      !existsSync(join(context.cwd, ".git", "HEAD")) &&
      isFolder(join(context.cwd, ".git"))
    )
      throw new GtError("no-repository", `git cannot read ${join(context.cwd, ".git")}.`);
    const { alias, problems } = await examine(context, survey, repository, repository.config);
    const addresses = wrongAddresses(survey, own, alias);
    const commits = await findWrongCommits(context, addresses);
    const finding = {
      path: context.cwd,
      alias,
      problems: problems.map((problem) => runnableAnywhere(problem, context.cwd)),
      commits,
      mends: commits.some(({ pushed }) => !pushed) ? [`gt audit --fix --yes ${shellQuote(context.cwd)}`] : [],
    };
    if (commits.length > 0)
      onWrongCommits?.({
        finding,
        repository,
        addresses,
        isSelected: decide(context, survey, repository)?.kind === "selection",
      });
    return finding;
  } catch (error) {
    if (!(error instanceof GtError)) throw error;
    const problem = { id: "unreadable", message: error.message, fix: "Run `git status` there to see more." };
    return { path: context.cwd, alias: null, problems: [problem], commits: [], mends: [] };
  }
}
