import type { Context } from "../../system/context.js";
import { historyLines } from "../../tools/git/objects.js";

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

/** The commits whose author or committer is one of `addresses`. */
export async function findWrongCommits(context: Context, addresses: WrongAddress[]): Promise<WrongCommit[]> {
  const matches: { commit: Omit<WrongCommit, "pushed">; wasRight: boolean }[] = [];
  // git demands both where both are given, so each role is a search of its own.
  for (const role of addresses.length > 0 ? (["committer", "author"] as const) : []) {
    const search = ["--no-mailmap", "-F", "-i", ...addresses.map(({ email }) => `--${role}=<${email}>`)];
    const format = ["--date-order", "--no-show-signature", `--format=%H%x00%${role[0]}e%x00%s`];
    for (const line of await historyLines(context, ["log", ...search, ...format, ...LOCAL_REFS, "--remotes", "--"])) {
      const [hash = "", email = "", subject = ""] = line.split("\0");
      const address = addresses.find((other) => other.email.toLowerCase() === email.toLowerCase());
      if (address)
        matches.push({ commit: { hash, subject, alias: address.alias, email, role }, wasRight: address.wasRight });
    }
  }
  if (matches.length === 0) return [];

  const unpushed = new Set(await historyLines(context, ["rev-list", ...LOCAL_REFS, "--not", "--remotes", "--"]));
  const wrong = matches
    .filter(({ commit, wasRight }) => !wasRight || unpushed.has(commit.hash))
    .map(({ commit }) => ({ ...commit, pushed: !unpushed.has(commit.hash) }));
  return [...new Map(wrong.map((commit) => [commit.hash, commit])).values()];
}
