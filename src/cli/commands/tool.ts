import type { Command } from "commander";
import { command } from "../define.js";

/** For help and completion alone: the arguments are the tool's, so `dispatch` runs it before any parsing. */
export function verbFor(tool: string, example: string): { define(): Command } {
  return {
    define: () =>
      command(tool, `Run ${tool} as this folder's identity`, `gt ${tool} ${example}`).argument(
        "[ARGS...]",
        `Passed on to ${tool} as they are`,
      ),
  };
}
