// Jujutsu, which keeps its commits in git but takes no author from git's config.
import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";
import { configHome } from "../../system/paths.js";
import { findProgram, run } from "../../system/runner.js";

export function jjConfigDir(context: Context): string {
  return join((context.platform === "win32" && context.env.APPDATA) || configHome(context), "jj");
}

/** TOML's strings take JSON's escapes. */
export function tomlString(text: string): string {
  return JSON.stringify(text);
}

/** The address that jj would record in a work tree. `undefined` where the tree is not jj's, or jj does not answer. */
export async function jjEmail(context: Context, root: string): Promise<string | undefined> {
  if (!existsSync(join(root, ".jj")) || !findProgram(context, "jj")) return undefined;
  const args = ["--ignore-working-copy", "config", "get", "user.email"];
  const { status, stdout } = await run(context, "jj", args, { cwd: root, expect: "any" });
  return status === 0 ? stdout.trim() : undefined;
}
