import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { resolve } from "../../system/path.js";
import type { Exit } from "../../system/runner.js";
import { git } from "../../tools/git/git.js";
import type { Access } from "../policy/decide.js";
import { locateRepository } from "../policy/names.js";
import { holdingName, raiseRepository } from "../repositories/create.js";
import { settleHead } from "../repositories/head.js";
import { refsIn } from "../repositories/refs.js";
import { OWN_REFS } from "../repositories/replaced.js";
import type { ServerSettings } from "../settings.js";
import { record } from "./log.js";
import { allowedIn, appliedIn, type Update, withPushFolder } from "./push-folder.js";
import { serve } from "./run-git.js";

/** Serves a push. Its refs are judged in `checkPush`, and those that moved are logged here. */
export async function receive(
  context: Context,
  { log }: ServerSettings,
  { user }: Access,
  repo: string,
  path: string,
): Promise<{ exit: Exit; updates: Update[] }> {
  const { stdout } = await git(context, ["rev-parse", "--git-path", "hooks"], { cwd: path, env: { GIT_DIR: path } });
  const ownHooks = resolve(path, stdout.trimEnd());
  return withPushFolder(context, ownHooks, async (folder) => {
    const settings = [`core.hooksPath=${folder}`, "receive.advertisePushOptions=true", `receive.hideRefs=${OWN_REFS}`];
    const env = { GITTOOL_USER: user, GITTOOL_REPO: repo, GITTOOL_OWN_HOOKS: ownHooks, GITTOOL_PUSH: folder };
    const exit = await serve(context, { command: "git-receive-pack" }, path, settings, env);
    const updates = await appliedUpdates(context, folder, path);
    record(
      context,
      log,
      ...updates.map(({ action = "other", ...rest }) => ({
        user,
        action,
        repository: repo,
        verdict: "allow" as const,
        ...rest,
      })),
    );
    await settleHead(
      context,
      path,
      updates.flatMap(({ action, ref }) => (action === "create" ? ref : [])),
    );
    return { exit, updates };
  });
}

async function appliedUpdates(context: Context, folder: string, path: string): Promise<Update[]> {
  const [allowed, applied] = [allowedIn(folder), appliedIn(folder)];
  const actions = new Map(allowed.map(({ ref, action }) => [ref, action]));
  if (applied) return applied.map((update) => ({ ...update, action: actions.get(update.ref) }));
  if (allowed.length === 0) return [];
  // A client that hangs up at the right moment ends git before its last hook, with the refs moved.
  const refs = await refsIn(context, path);
  return allowed.filter(
    (update) => update.old !== update.new && (refs.get(update.ref) ?? "0".repeat(update.new.length)) === update.new,
  );
}

/** A push to a name that has no repository. One is made, and stays only if a ref arrives. */
export function receiveFirst(context: Context, settings: ServerSettings, access: Access, repo: string): Promise<Exit> {
  // What the lock would say is about the server's files.
  const quiet = { ...context, notify: () => {} };
  return holdingName(quiet, settings, repo, async () => {
    const madeMeanwhile = locateRepository(settings.repos, repo);
    if (madeMeanwhile) return (await receive(context, settings, access, repo, madeMeanwhile)).exit;
    let exit: Exit = { status: 1, signal: null };
    const isMade = await raiseRepository(context, settings, repo, async (folder) => {
      const received = await receive(context, settings, access, repo, folder);
      exit = received.exit;
      return received.updates.length > 0;
    });
    if (isMade)
      record(context, settings.log, {
        user: access.user,
        action: "create-repository",
        repository: repo,
        verdict: "allow",
      });
    return exit;
  }).catch((error: unknown) => {
    if (!(error instanceof GtError) || !["locked", "folder-exists"].includes(error.code)) throw error;
    const message =
      error.code === "locked"
        ? `Another push is making ${repo}. Try again soon.`
        : `No repository can be made at ${repo}.`;
    throw new GtError("denied", message, undefined, { cause: error.message });
  });
}
