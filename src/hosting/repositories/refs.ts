import type { Context } from "../../system/context.js";
import type { Output, RunOptions } from "../../system/runner.js";
import { git } from "../../tools/git/git.js";

/** Within a push, git would otherwise refuse to write a ref. */
const OUTSIDE_QUARANTINE = {
  GIT_QUARANTINE_PATH: undefined,
  GIT_OBJECT_DIRECTORY: undefined,
  GIT_ALTERNATE_OBJECT_DIRECTORIES: undefined,
};

/** Runs git in a hosted repository, for gt's own ends, and so without its hooks. */
export function gitIn(context: Context, path: string, args: string[], options: RunOptions = {}): Promise<Output> {
  const env = { ...OUTSIDE_QUARANTINE, GIT_DIR: path };
  return git(context, ["-c", "core.hooksPath=/dev/null", ...args], { ...options, cwd: path, env });
}

async function listRefs(context: Context, path: string, field: string, prefix: string): Promise<Map<string, string>> {
  const { stdout } = await gitIn(context, path, ["for-each-ref", `--format=%(refname) %(${field})`, prefix]);
  return new Map(Array.from(stdout.matchAll(/^([^ \n]+) ([^ \n]+)$/gm), ([, ref = "", value = ""]) => [ref, value]));
}

/** The id of each ref below a prefix. */
export function refsIn(context: Context, path: string, prefix = "refs/"): Promise<Map<string, string>> {
  return listRefs(context, path, "objectname", prefix);
}

/** The target of each symbolic ref. */
export function symbolicRefsIn(context: Context, path: string): Promise<Map<string, string>> {
  return listRefs(context, path, "symref", "refs/");
}
