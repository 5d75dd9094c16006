import { git } from "../git/git.js";
import type { IdentityRecord } from "../store/store.js";
import type { Context } from "../system/context.js";
import { shellQuote } from "../system/text.js";

export interface WrongCommit {
  hash: string;
  subject: string;
  /** The other identity that it was made under. */
  alias: string;
  email: string;
  role: "author" | "committer";
  /** Whether a remote-tracking branch has it. */
  pushed: boolean;
}

async function lines(context: Context, args: string[]): Promise<string[]> {
  return (await git(context, args, { timeLimitMs: 600_000 })).stdout.split("\n").filter(Boolean);
}

/** The commits whose author or committer is one of `others`, with the commands that mend the unpushed ones. */
export async function findWrongCommits(
  context: Context,
  others: IdentityRecord[],
): Promise<{ commits: WrongCommit[]; mends: string[] }> {
  const found = new Map<string, WrongCommit>();
  // git demands both where both are given, so each role is a search of its own.
  for (const role of others.length > 0 ? (["committer", "author"] as const) : []) {
    const search = [
      "--no-mailmap",
      "--no-show-signature",
      "-F",
      "-i",
      ...others.map(({ email }) => `--${role}=<${email}>`),
    ];
    const format = `--format=%H%x00%${role[0]}e%x00%s`;
    for (const line of await lines(context, [
      "log",
      "--date-order",
      ...search,
      format,
      "--ignore-missing",
      "HEAD",
      "--branches",
      "--tags",
      "--remotes",
      "--",
    ])) {
      const [hash = "", email = "", subject = ""] = line.split("\0");
      const alias = others.find((other) => other.email?.toLowerCase() === email.toLowerCase())?.alias;
      if (alias) found.set(hash, { hash, subject, alias, email, role, pushed: true });
    }
  }
  if (found.size === 0) return { commits: [], mends: [] };

  for (const hash of await lines(context, [
    "rev-list",
    "--ignore-missing",
    "HEAD",
    "--branches",
    "--tags",
    "--not",
    "--remotes",
    "--",
  ])) {
    const commit = found.get(hash);
    if (commit) commit.pushed = false;
  }
  const commits = [...found.values()];
  return { commits, mends: commits.some(({ pushed }) => !pushed) ? await mendsFor(context, found) : [] };
}

async function mendsFor(context: Context, wrong: Map<string, WrongCommit>): Promise<string[]> {
  const mends: string[] = [];
  for (const ref of await lines(context, ["for-each-ref", "--format=%(refname)", "refs/heads"])) {
    const unpushed = (
      await lines(context, ["rev-list", "--topo-order", "--parents", ref, "--not", "--remotes", "--"])
    ).map((line) => line.split(" "));
    const oldest = unpushed.findLast(([hash = ""]) => wrong.has(hash));
    if (!oldest) continue;
    const base = oldest[1]?.slice(0, 12) ?? "--root";
    const words = [
      "git",
      "-C",
      context.cwd,
      "rebase",
      "--rebase-merges",
      "--exec",
      "git gt-reauthor",
      base,
      ref.slice("refs/heads/".length),
    ];
    mends.push(words.map(shellQuote).join(" "));
  }
  return mends;
}
