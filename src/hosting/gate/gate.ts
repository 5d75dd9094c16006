import type { Context } from "../../system/context.js";
import { GtError, messageOf } from "../../system/errors.js";
import { join, resolve } from "../../system/path.js";
import { type Exit, isExecutable } from "../../system/runner.js";
import { withScratch } from "../../system/scratch.js";
import { git } from "../../tools/git/git.js";
import { listRepositories } from "../admin/repositories.js";
import { decide, openRules } from "../policy/decide.js";
import { locateRepository, requireName } from "../policy/names.js";
import type { Right } from "../policy/policy.js";
import { requireServerSettings, type ServerSettings, serverPath } from "../settings.js";
import { type GitCommand, parseGitCommand } from "./command.js";
import { record } from "./log.js";
import { serve, withoutClientSettings } from "./run-git.js";

/** The errors that a client may read. Any other could tell of the server's files. */
const FOR_THE_CLIENT = ["denied", "not-git", "invalid-name", "lfs-unsupported"];

interface Reach {
  name: string;
  right: Right;
  isForSomeRefs: boolean;
}

export type Admission = { kind: "greeting"; reachable: Reach[] } | { kind: "git"; exit: Exit };

/**
 * The forced command. sshd has proved who `user` is; this decides, logs, and runs git. Whatever goes wrong on the
 * way, a log that cannot be written included, is a denial.
 */
export async function gate(outer: Context, user: string): Promise<Admission> {
  const context = withoutClientSettings(outer);
  const text = context.env.SSH_ORIGINAL_COMMAND ?? "";
  const entry = { user, action: text === "" ? "greet" : "other", repository: null as string | null };
  let settings: ServerSettings | undefined;
  try {
    settings = requireServerSettings(context);
    requireName("user", user);
    if (text === "") {
      const reachable = reachableBy(context, settings, user);
      record(context, settings.log, { ...entry, verdict: "allow" });
      return { kind: "greeting", reachable };
    }
    const request = parseGitCommand(text);
    Object.assign(entry, { action: request.command, repository: request.repo });
    const { path, line } = admit(context, settings, user, request);
    record(context, settings.log, { ...entry, verdict: "allow", reason: `policy line ${line}` });
    const exit = await (request.write ? receive(context, user, request, path) : serve(context, request, path));
    return { kind: "git", exit };
  } catch (error) {
    throw deny(context, settings, entry, error);
  }
}

function admit(
  context: Context,
  settings: ServerSettings,
  user: string,
  { repo, write }: GitCommand,
): { path: string; line: number } {
  const rules = openRules(context);
  const [grant, path] = [decide(rules, user, repo, write ? "write" : "read"), locateRepository(settings.repos, repo)];
  if (!grant || !path) {
    // Someone who may read it knows that it is there. To all others, a missing and a forbidden one look alike.
    const message =
      path && decide(rules, user, repo, "read")
        ? `You may read ${repo}, but not write to it.`
        : "No such repository, or you may not reach it.";
    throw new GtError("denied", message, undefined, {
      cause: path ? "no grant allows it" : "there is no such repository",
    });
  }
  // git passes over a hook that it cannot run, and would then take any ref.
  if (write && !["pre-receive", "update"].every((hook) => isExecutable(join(serverPath(context, "hooks"), hook)))) {
    throw new Error("The gate's hooks cannot be run. Run: gt server init");
  }
  return { path, line: grant.line };
}

function deny(
  context: Context,
  settings: ServerSettings | undefined,
  entry: { user: string; action: string; repository: string | null },
  error: unknown,
): GtError {
  const isForClient = error instanceof GtError && FOR_THE_CLIENT.includes(error.code);
  const denial = isForClient
    ? error
    : new GtError(
        "denied",
        "This server cannot decide at the moment, so it denies everything.",
        "Its administrator can see why with `gt doctor`.",
      );
  if (!settings) return denial;
  try {
    record(context, settings.log, {
      ...entry,
      verdict: "deny",
      reason: isForClient && error.cause ? String(error.cause) : messageOf(error),
    });
  } catch {
    // The answer is no either way.
  }
  return denial;
}

/** Each ref is then judged in `checkPush`, from hooks that go on to run the repository's own. */
async function receive(context: Context, user: string, request: GitCommand, path: string): Promise<Exit> {
  const ownHooks = (
    await git(context, ["rev-parse", "--git-path", "hooks"], { cwd: path, env: { GIT_DIR: path } })
  ).stdout.trimEnd();
  return withScratch(context, (folder) =>
    serve(context, request, path, ["-c", `core.hooksPath=${serverPath(context, "hooks")}`], {
      GITTOOL_USER: user,
      GITTOOL_REPO: request.repo,
      GITTOOL_OWN_HOOKS: resolve(path, ownHooks),
      GITTOOL_ALLOWED_REFS: join(folder, "allowed"),
    }),
  );
}

function reachableBy(context: Context, { repos }: ServerSettings, user: string): Reach[] {
  const rules = openRules(context);
  return listRepositories(repos).flatMap((name) => {
    const right = (["read", "write", "force"] as const).findLast((needed) => decide(rules, user, name, needed));
    return right ? { name, right, isForSomeRefs: !decide(rules, user, name, right, "refs/any") } : [];
  });
}
