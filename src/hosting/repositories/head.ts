// HEAD names the branch that a clone checks out.
import type { ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { fullRef } from "../policy/globs.js";
import { requireServerSettings } from "../settings.js";
import { requireRepository } from "./list.js";
import { gitIn, refsIn } from "./refs.js";

const BRANCHES = "refs/heads/";
const USUAL = ["main", "master", "trunk"].map(fullRef);

/** In a repository with no branch yet, any name will do. */
export async function setHead(
  context: Context,
  typed: string,
  branch: string,
  options: ChangeOptions,
): Promise<{ name: string; ref: string }> {
  const [{ name, path }, ref] = [requireRepository(requireServerSettings(context).repos, typed), fullRef(branch)];
  const branches = await refsIn(context, path, BRANCHES);
  const isValid =
    ref.startsWith(BRANCHES) && (await gitIn(context, path, ["check-ref-format", ref], { expect: "any" })).status === 0;
  if (!isValid || (branches.size > 0 && !branches.has(ref))) {
    const some = [...branches.keys()].slice(0, 10).map((each) => each.slice(BRANCHES.length));
    throw new GtError(
      "invalid-input",
      `${name} has no branch ${branch}.`,
      `Name one such as: ${some.join(", ") || "main"}`,
    );
  }
  if (!options.dryRun) await gitIn(context, path, ["symbolic-ref", "HEAD", ref]);
  return { name, ref };
}

/** After the push that brought a repository its first branches, HEAD names one of them. */
export async function settleHead(context: Context, path: string, created: string[]): Promise<void> {
  const pushed = new Set(created.filter((ref) => ref.startsWith(BRANCHES)));
  if (pushed.size === 0) return;
  if ((await gitIn(context, path, ["rev-parse", "--verify", "--quiet", "HEAD"], { expect: "any" })).status === 0)
    return;
  if ([...(await refsIn(context, path, BRANCHES)).keys()].some((ref) => !pushed.has(ref))) return;
  await gitIn(context, path, ["symbolic-ref", "HEAD", USUAL.find((ref) => pushed.has(ref)) ?? [...pushed][0] ?? ""]);
}
