import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { shellQuote } from "../../system/text.js";
import { configValue } from "../../tools/git/config.js";
import { historyLines } from "../../tools/git/objects.js";
import { inFolder, type Repository } from "../../tools/git/repository.js";
import type { Audited } from "../whoami/audit.js";
import { detachedAmong, type Tip, workTreesOf } from "./tips.js";

const ABOUT_COMMITS = /^(several-identities|not-applied|(author|committer|signing)-.*)$/;
const ABOUT_KEYS = /^(near-miss|(fetch|push)-key)$/;

/** Where the author and the key disagree, either may be the one that the user meant. A selection settles it against the keys. */
export function requireCertainIdentity(workTrees: Audited[]): void {
  for (const { finding, isSelected } of workTrees) {
    const doubt = finding.problems.find(({ id }) => ABOUT_COMMITS.test(id) || (!isSelected && ABOUT_KEYS.test(id)));
    if (doubt) throw identityInDoubt(doubt.message, doubt.fix);
  }
  if (new Set(workTrees.map(({ finding }) => finding.alias)).size > 1)
    throw identityInDoubt("Its work trees have different ones.");
}

export function identityInDoubt(why: string, fix = "Choose one there with `gt ssh select`."): GtError {
  return new GtError("identity-in-doubt", `Its identity is in doubt. ${why}`, fix);
}

const OPERATIONS = {
  "rebase-merge": "A rebase",
  "rebase-apply": "A rebase or `git am`",
  MERGE_HEAD: "A merge",
  CHERRY_PICK_HEAD: "A cherry-pick",
  REVERT_HEAD: "A revert",
  sequencer: "A cherry-pick or revert",
  BISECT_LOG: "A bisection",
};

/** Each of these remembers old commits, and would bring them back. */
export function requireNothingUnderWay(repository: Repository): void {
  for (const { gitDir } of workTreesOf(repository)) {
    const [, operation] = Object.entries(OPERATIONS).find(([file]) => existsSync(join(gitDir, file))) ?? [];
    if (operation)
      throw new GtError(
        "in-progress",
        `${operation} is under way in ${gitDir}.`,
        "Finish or abort it, and run this again.",
      );
  }
}

/** With reftable, git 2.55 accepts an update of another work tree's HEAD and does not make it. */
export function requireMovableAtOnce(repository: Repository, tips: Tip[]): void {
  const isReftable = configValue(repository.config, "extensions.refstorage")?.startsWith("reftable");
  if (isReftable && detachedAmong(repository, tips).length > 1)
    throw new GtError(
      "commit-pinned",
      "Several work trees have a detached HEAD to move, and with reftable git can move only one at a time.",
      "Put each on a branch with `git switch -c NAME`, and run this again.",
    );
}

/** A replace ref or a superproject names a commit by its hash, and would not follow it. */
export async function requireUnpinned(context: Context, commits: Set<string>): Promise<void> {
  const replaced = await historyLines(context, ["for-each-ref", "--format=%(refname:lstrip=2)", "refs/replace"]);
  const pinned = replaced.find((hash) => commits.has(hash));
  if (pinned)
    throw new GtError(
      "commit-pinned",
      `A replace ref stands in for ${pinned.slice(0, 9)}, and would not for the mended commit.`,
      `git -C ${shellQuote(context.cwd)} replace --delete ${pinned}`,
    );

  const [parent] = await historyLines(context, ["rev-parse", "--show-superproject-working-tree"]);
  if (!parent) return;
  const changes = [
    "--literal-pathspecs",
    "log",
    "--format=",
    "--no-show-signature",
    "--raw",
    "--no-abbrev",
    "--root",
    "-m",
  ];
  const everywhere = [
    "--full-history",
    "--ignore-submodules=none",
    "--ignore-missing",
    "HEAD",
    "--branches",
    "--remotes",
  ];
  const recorded = (await historyLines(inFolder(context, parent), [...changes, ...everywhere, "--", context.cwd]))
    .map((line) => line.split(" ")[3] ?? "")
    .find((hash) => commits.has(hash));
  if (recorded)
    throw new GtError(
      "commit-pinned",
      `A commit of ${parent} records this submodule at ${recorded.slice(0, 9)}, which would then never be pushed.`,
      "Take that commit back with `git reset`, run this again, and commit the submodule anew.",
    );
}
