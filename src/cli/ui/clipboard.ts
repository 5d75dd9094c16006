import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { findProgram, run } from "../../system/runner.js";

const TOOLS: [program: string, ...args: string[]][] = [
  ["pbcopy"],
  ["wl-copy"],
  ["xclip", "-selection", "clipboard"],
  ["xsel", "--clipboard", "--input"],
  ["clip.exe"],
];

/** False where no tool took the text. One may be installed and still have no display to talk to. */
export async function copyToClipboard(context: Context, text: string): Promise<boolean> {
  for (const [program, ...args] of TOOLS) {
    if (!findProgram(context, program)) continue;
    try {
      // xclip and wl-copy leave a process behind to hold the selection, which would keep an output pipe open.
      await run(context, program, args, {
        input: text,
        discardOutput: true,
        timeLimitMs: 5000,
        env: { LC_ALL: context.env.LC_ALL },
      });
      return true;
    } catch (error) {
      if (!(error instanceof GtError)) throw error;
    }
  }
  return false;
}
