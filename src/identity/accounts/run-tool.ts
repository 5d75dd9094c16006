import type { Context } from "../../system/context.js";
import { type Exit, run, runAttached } from "../../system/runner.js";
import readIdentity from "../guard/read-identity.sh?raw";
import body from "./run-tool.sh?raw";
import toolLogins from "./tool-logins.sh?raw";

/** bin/gt runs the same text, which the build puts in a file, without starting Node. */
const SCRIPT = [readIdentity, toolLogins, body].join("\n");

/** Runs gh or glab, on gt's own streams, as the identity of the current folder. */
export function runTool(context: Context, tool: string, args: string[]): Promise<Exit> {
  return runAttached(context, "sh", ["-c", SCRIPT, "gt", tool, ...args]);
}

/** The tool's own completions for the last word, each with its description after a tab. */
export async function toolCompletions(context: Context, tool: string, words: string[]): Promise<string[]> {
  const { stdout } = await run(context, "sh", ["-c", SCRIPT, "gt", tool, "__complete", ...words], { expect: "any" });
  return stdout.split("\n").filter((line) => line !== "" && !/^(:|_activeHelp_)/.test(line));
}
