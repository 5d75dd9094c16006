import type { Command } from "commander";
import { command } from "../define.js";
import { SUMMARIES } from "../summaries.js";

/** For help and completion alone: the arguments are the tool's, so `dispatch` runs it before any parsing. */
export function verbFor(tool: "gh" | "glab", example: string): { define(): Command } {
  return {
    define: () =>
      command(tool, SUMMARIES[tool], `gt ${tool} ${example}`).argument("[ARGS...]", `Passed on to ${tool} as they are`),
  };
}
