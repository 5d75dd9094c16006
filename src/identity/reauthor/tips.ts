import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { entriesOf } from "../../system/files.js";
import { join } from "../../system/path.js";
import { historyLines } from "../../tools/git/objects.js";
import type { Repository } from "../../tools/git/repository.js";

/** A branch, a tag or a detached HEAD. */
export interface Tip {
  /** As the repository's main work tree names it. */
  ref: string;
  object: string;
  /** The same as `object`, except for an annotated tag. */
  commit: string;
}

/** The git folder of each work tree, with the name of its HEAD. */
export function workTreesOf({ commonDir }: Repository): { gitDir: string; head: string }[] {
  const linked = join(commonDir, "worktrees");
  return [
    { gitDir: commonDir, head: "HEAD" },
    ...(existsSync(linked) ? entriesOf(linked) : []).map(({ name: id }) => ({
      gitDir: join(linked, id),
      head: `worktrees/${id}/HEAD`,
    })),
  ].filter(({ gitDir }) => existsSync(join(gitDir, "HEAD")));
}

/** The work trees whose detached HEAD is among the tips. */
export function detachedAmong(repository: Repository, tips: Tip[]): ReturnType<typeof workTreesOf> {
  return workTreesOf(repository).filter(({ head }) => tips.some(({ ref }) => ref === head));
}

export async function readTips(context: Context, repository: Repository): Promise<Tip[]> {
  const lines = (args: string[], input?: string[]): Promise<string[]> =>
    historyLines(context, ["--git-dir", repository.commonDir, ...args], input);
  // A symbolic ref follows its target.
  const format = "--format=%(if)%(symref)%(then)%(else)%(refname) %(objectname)%(end)";
  const named = (await lines(["for-each-ref", format, "refs/heads", "refs/tags"])).map((line) => line.split(" "));
  for (const { gitDir, head } of workTreesOf(repository)) {
    const ask = (...args: string[]): Promise<string[]> => historyLines(context, ["--git-dir", gitDir, ...args]);
    if ((await ask("branch", "--show-current")).length === 0) named.push([head, ...(await ask("rev-parse", "HEAD"))]);
  }
  const peel = named.map(([, object]) => `${object}^{}`);
  const peeled = await lines(["cat-file", "--batch-check=%(objectname) %(objecttype)"], peel);
  return named.flatMap(([ref = "", object = ""], index) => {
    const [commit = "", type] = peeled[index]?.split(" ") ?? [];
    return type === "commit" ? { ref, object, commit } : [];
  });
}
