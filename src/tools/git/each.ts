import { randomBytes } from "node:crypto";
import type { Context } from "../../system/context.js";
import { run } from "../../system/runner.js";
import { shellQuote } from "../../system/text.js";

/**
 * What one git command prints in each of many repositories; `undefined` where it fails. sh starts a program several
 * times faster than Node does.
 */
export async function gitInEach(context: Context, folders: string[], args: string[]): Promise<(string | undefined)[]> {
  const mark = randomBytes(16).toString("hex");
  const env = { GIT_DIR: undefined, GIT_WORK_TREE: undefined };
  const command = `git -C "$folder" ${args.map(shellQuote).join(" ")} 2>/dev/null`;
  const loop = `for folder; do ${command}; echo "${mark}$?"; done`;
  const { stdout } = await run(context, "sh", ["-c", loop, "gt-each", ...folders], { env, timeLimitMs: 120_000 });
  const parts = stdout.split(new RegExp(`${mark}(\\d+)\\n`));
  return folders.map((_, index) => (parts[2 * index + 1] === "0" ? parts[2 * index] : undefined));
}
