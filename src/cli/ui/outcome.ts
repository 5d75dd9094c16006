import type { ChangeReport } from "../../system/change/transact.js";
import type { Terminal } from "./terminal.js";

/** After a dry run, shows the change. After a real one, calls `announce`. */
export async function conclude(
  terminal: Terminal,
  change: ChangeReport,
  announce: () => void | Promise<void>,
): Promise<void> {
  if (change.applied) return announce();
  const { printDryRun } = await import("./dry-run.js");
  printDryRun(terminal, change);
}
