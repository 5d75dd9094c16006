import { type Context, warn } from "../../system/context.js";
import { GtError, messageOf } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { historyLines, writeObjects } from "../../tools/git/objects.js";
import { signerFor } from "../../tools/git/sign.js";
import { requireNothingUnderWay } from "./obstacles.js";
import { type Rewrite, staleCommits } from "./plan.js";
import { knownPushed } from "./pushed.js";
import { rewriteObjects } from "./rewrite.js";
import { detachedAmong } from "./tips.js";

export interface Rewritten {
  /** The refs below this one hold the old tips. */
  kept: string;
  /** The command that puts every ref back, or none if one has moved since. */
  undo: string;
}

/** Moves every ref in one transaction, or none. Each tree stays, so no index or work tree has to follow. */
export async function applyRewrite(context: Context, rewrite: Rewrite): Promise<Rewritten> {
  const { repository, owner, tips } = rewrite;
  const { made, renamed } = await rewriteObjects(
    rewrite.objects,
    owner,
    signerFor(context, repository.config, owner.ident),
  );

  // The question and the signing may have taken a while.
  requireNothingUnderWay(repository);
  const stillStale = await staleCommits(context, owner, tips, await knownPushed(context, repository));
  if (rewrite.commits.some(({ hash }) => !stillStale.has(hash)))
    throw new GtError("maybe-pushed", "Some of the commits were pushed meanwhile.", "Run this again.");

  await writeObjects(context, made);
  const kept = `refs/gittool/before-fix/${context.now().toISOString().replace(/[-:.]/g, "")}`;
  // Only from its own work tree does a HEAD move under every format of refs.
  const detached = detachedAmong(repository, tips);
  const place = detached.length === 1 ? detached[0] : undefined;
  const moves = tips.map(({ ref, object }) => ({
    ref: ref === place?.head ? "HEAD" : ref,
    keptAs: `${kept}/${ref.replace(/^refs\//, "")}`,
    from: object,
    to: renamed.get(object) as string,
  }));
  const update = ["--git-dir", place?.gitDir ?? repository.commonDir, "update-ref", "--no-deref", "--stdin"];
  const commands = moves.flatMap(({ ref, keptAs, from, to }) => [
    `create ${keptAs} ${from}`,
    `update ${ref} ${to} ${from}`,
  ]);
  // Without `commit`, git drops a transaction whose input was cut short.
  await historyLines(context, [...update, "-m", "gt audit --fix"], ["start", ...commands, "commit"]).catch(
    (error: unknown) => {
      throw new GtError("tool-failed", messageOf(error), "Run this again when nothing else works in that repository.");
    },
  );
  await copyNotes(context, renamed).catch((error: unknown) =>
    warn(context, `The notes in ${context.cwd} stay on the old commits: ${messageOf(error)}`),
  );

  const back = moves.map(({ ref, from, to }) => shellQuote(`update ${ref} ${from.slice(0, 16)} ${to.slice(0, 16)}`));
  return { kept, undo: `printf '%s\\n' ${back.join(" ")} | git ${update.map(shellQuote).join(" ")}` };
}

/** The old commits keep theirs, for the way back. */
async function copyNotes(context: Context, renamed: Map<string, string>): Promise<void> {
  for (const ref of await historyLines(context, ["for-each-ref", "--format=%(refname)", "refs/notes"])) {
    const pairs = (await historyLines(context, ["notes", "--ref", ref, "list"]))
      .map((line) => line.split(" ")[1] ?? "")
      .flatMap((noted) => (renamed.has(noted) ? `${noted} ${renamed.get(noted)}` : []));
    if (pairs.length > 0) await historyLines(context, ["notes", "--ref", ref, "copy", "--force", "--stdin"], pairs);
  }
}
