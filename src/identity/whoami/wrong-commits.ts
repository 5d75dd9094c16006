import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";
import { shellQuote } from "../../system/text.js";
import { git } from "../../tools/git/git.js";
import type { Repository } from "../../tools/git/repository.js";

export interface WrongAddress {
  email: string;
  alias: string | null;
  /** The repository's own identity had it once, so what is pushed under it stands. */
  wasRight: boolean;
}

export interface WrongCommit {
  hash: string;
  subject: string;
  /** The identity that has or had the address; null for another of the user's own, such as the global one. */
  alias: string | null;
  email: string;
  role: "author" | "committer";
  /** Whether a remote-tracking branch has it. */
  pushed: boolean;
}

const LOCAL_REFS = ["--ignore-missing", "HEAD", "--branches", "--tags"];

async function lines(context: Context, args: string[]): Promise<string[]> {
  return (await git(context, args, { timeLimitMs: 600_000 })).stdout.split("\n").filter(Boolean);
}

/** The commits whose author or committer is one of `addresses`, with the commands that mend the unpushed ones. */
export async function findWrongCommits(
  context: Context,
  repository: Repository,
  addresses: WrongAddress[],
): Promise<{ commits: WrongCommit[]; mends: string[] }> {
  const matches: { commit: Omit<WrongCommit, "pushed">; wasRight: boolean }[] = [];
  // git demands both where both are given, so each role is a search of its own.
  for (const role of addresses.length > 0 ? (["committer", "author"] as const) : []) {
    const search = ["--no-mailmap", "-F", "-i", ...addresses.map(({ email }) => `--${role}=<${email}>`)];
    const format = ["--date-order", "--no-show-signature", `--format=%H%x00%${role[0]}e%x00%s`];
    for (const line of await lines(context, ["log", ...search, ...format, ...LOCAL_REFS, "--remotes", "--"])) {
      const [hash = "", email = "", subject = ""] = line.split("\0");
      const address = addresses.find((other) => other.email.toLowerCase() === email.toLowerCase());
      if (address)
        matches.push({ commit: { hash, subject, alias: address.alias, email, role }, wasRight: address.wasRight });
    }
  }
  if (matches.length === 0) return { commits: [], mends: [] };

  const unpushed = new Set(await lines(context, ["rev-list", ...LOCAL_REFS, "--not", "--remotes", "--"]));
  const wrong = matches
    .filter(({ commit, wasRight }) => !wasRight || unpushed.has(commit.hash))
    .map(({ commit }) => ({ ...commit, pushed: !unpushed.has(commit.hash) }));
  const mendable = wrong.filter(({ pushed }) => !pushed);
  return {
    commits: [...new Map(wrong.map((commit) => [commit.hash, commit])).values()],
    mends: mendable.length > 0 ? await mendsFor(context, repository, mendable) : [],
  };
}

/** The branches and tags that reach one of these unpushed commits, each with its work tree. */
async function refsHolding(context: Context, hashes: Set<string>): Promise<string[][]> {
  // One `--contains` for each commit would overflow the command line, so the history is walked here, parents first.
  const history = ["rev-list", "--topo-order", "--reverse", "--parents", ...LOCAL_REFS, "--not", "--remotes", "--"];
  const reaching = new Set(hashes);
  for (const [hash = "", ...parents] of (await lines(context, history)).map((line) => line.split(" ")))
    if (parents.some((parent) => reaching.has(parent))) reaching.add(hash);
  const format = "--format=%(refname)%00%(worktreepath)%00%(objectname)%00%(*objectname)";
  return (await lines(context, ["for-each-ref", format, "refs/heads", "refs/tags"]))
    .map((line) => line.split("\0"))
    .filter(([, , object = "", tagged = ""]) => reaching.has(tagged || object));
}

/** No mend changes which branch is checked out, so none leads a later one astray. */
async function mendsFor(context: Context, repository: Repository, wrong: WrongCommit[]): Promise<string[]> {
  const hashes = new Set(wrong.map(({ hash }) => hash));
  const holding = await refsHolding(context, hashes);
  const isDetached = (await lines(context, ["branch", "--show-current"])).length === 0;
  const gitIn = (folder: string): string => `git -C ${shellQuote(folder)}`;
  const here = gitIn(context.cwd);
  const rebase = `${unlistedAddresses(repository, wrong)}rebase --autostash --rebase-merges --exec 'git gt-reauthor'`;
  const mends: string[] = [];
  for (const [ref = "", workTree] of [...(isDetached ? [["HEAD"]] : []), ...holding]) {
    const name = shellQuote(ref.replace(/^refs\/\w+\//, ""));
    if (ref.startsWith("refs/tags/")) {
      mends.push(`# Then move the tag to the mended commit: ${here} tag --force ${name} COMMIT`);
      continue;
    }
    const oldest = (await lines(context, ["rev-list", "--topo-order", "--parents", ref, "--not", "--remotes", "--"]))
      .map((line) => line.split(" "))
      .findLast(([hash = ""]) => hashes.has(hash));
    if (!oldest) continue;
    const command = `${rebase} ${oldest[1]?.slice(0, 12) ?? "--root"}`;
    if (ref === "HEAD") mends.push(`${here} ${command}`);
    else if (workTree && existsSync(workTree)) mends.push(`${gitIn(workTree)} ${command} ${name}`);
    else {
      // A rebase checks its branch out. In a work tree of its own, that disturbs no uncommitted work.
      const spare = join(repository.commonDir, "gt-mend");
      const add = `${here} worktree add --quiet --force ${shellQuote(spare)} ${name}`;
      mends.push(`${add} && ${gitIn(spare)} ${command} && ${here} worktree remove ${shellQuote(spare)}`);
    }
  }
  return mends;
}

/** `git gt-reauthor` goes by the generated config, which lacks an address that the user has set since. */
function unlistedAddresses({ config }: Repository, wrong: WrongCommit[]): string {
  const listed = config
    .filter(({ key }) => /^gittool\.(former)?author$/.test(key))
    .map(({ value }) => value.toLowerCase().split(" ").at(-1));
  return [...new Set(wrong.map(({ email }) => email.toLowerCase()))]
    .filter((email) => !listed.includes(email))
    .map((email) => `-c ${shellQuote(`gittool.formerAuthor=- ${email}`)} `)
    .join("");
}
