import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { ignoresCase } from "../../system/letter-case.js";
import { inParallel } from "../../system/parallel.js";
import { join } from "../../system/path.js";
import { git } from "../../tools/git/git.js";
import { type Decision, decide, openRules, protectionAgainst } from "../policy/decide.js";
import { symbolicRefsIn } from "../repositories/refs.js";
import { keepReplaced, OWN_REFS } from "../repositories/replaced.js";
import { requireServerSettings } from "../settings.js";
import { record } from "./log.js";
import { type Action, noteAllowed, parseUpdates, type Update } from "./push-folder.js";

/** The gate's pre-receive hook. It judges every ref of a push at once, and returns a line for each refusal. */
export async function checkPush(context: Context, text: string): Promise<{ refusals: string[]; allowed: number }> {
  const {
    GITTOOL_USER: user,
    GITTOOL_REPO: repository,
    GITTOOL_PUSH: folder,
    GITTOOL_OWN_HOOKS: ownHooks,
  } = context.env;
  if (!user || !repository || !folder || !ownHooks) throw new GtError("usage", "This is for the gate's hooks alone.");
  const [{ log }, access] = [requireServerSettings(context), openRules(context).accessOf(user, repository)];
  const updates = parseUpdates(text);
  // A line that was not understood would go through unjudged.
  if (updates.length !== text.split("\n").filter(Boolean).length)
    throw new Error("git's list of refs has an odd line.");
  await inParallel(updates, async (update) => {
    update.action = await actionOf(context, update);
  });

  const isCaseless = ignoresCase(join(context.cwd, "refs"));
  // An update of a symbolic ref moves its target, which may be protected.
  const targets =
    access.protections.length > 0 ? await symbolicRefsIn(context, context.cwd) : new Map<string, string>();
  const [allowed, refusals] = [[] as Update[], [] as string[]];
  for (const update of updates) {
    const { action = "delete", ref } = update;
    const needed = replaces(action) ? "force" : "write";
    const isOwn = `${ref}/`.toLowerCase().startsWith(`${OWN_REFS}/`);
    const protectsTarget = protectionAgainst(access, needed, targets.get(ref), isCaseless);
    const decision: Decision =
      isOwn || protectsTarget
        ? { isAllowed: false, protection: protectsTarget }
        : decide(access, needed, ref, isCaseless);
    if (decision.isAllowed) {
      allowed.push(update);
      continue;
    }
    const { protection } = decision;
    const reason = protection ? `protected by policy line ${protection.line}` : `no grant gives ${needed}`;
    record(context, log, { user, action, repository, verdict: "deny", ref, reason });
    const cause = isOwn ? "it is the server's own" : protection ? "it is protected" : `that needs ${needed}`;
    refusals.push(`${user} may not ${action.replace("-tag", "")} ${ref}: ${cause}.`);
  }
  const lost = allowed.filter(({ action = "delete", old }) => replaces(action) && !isZero(old));
  await keepReplaced(
    context,
    context.cwd,
    lost.map(({ old }) => old),
  );
  noteAllowed(folder, ownHooks, allowed, refusals.length > 0);
  return { refusals, allowed: allowed.length };
}

function isZero(id: string): boolean {
  return /^0+$/.test(id);
}

function replaces(action: Action): boolean {
  return action !== "create" && action !== "fast-forward";
}

async function actionOf(context: Context, update: Update): Promise<Action> {
  if (isZero(update.new)) return "delete";
  if (isZero(update.old)) return "create";
  if (update.ref.startsWith("refs/tags/")) return "move-tag";
  // A replacement, which anyone who writes can push, could make up an ancestry.
  const args = ["--no-replace-objects", "merge-base", "--is-ancestor", update.old, update.new];
  return (await git(context, args, { expect: "any" })).status === 0 ? "fast-forward" : "rewind";
}
