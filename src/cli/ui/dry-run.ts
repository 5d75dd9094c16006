import { structuredPatch } from "diff";
import type { ChangeReport, FileReport } from "../../system/change/transact.js";
import { withoutCredentials } from "../../system/text.js";
import { paint, type Terminal } from "./terminal.js";

const SECRET_SETTING = /^(.\s*[\w.-]*(?:pass|token|secret|extraheader|helper|setenv)[\w.-]*\s*[= ]\s*).+/i;

export function printDryRun(terminal: Terminal, { files, effects }: ChangeReport): void {
  for (const file of files) printFile(terminal, file);
  for (const effect of effects) terminal.print(`Would ${effect}`);
  terminal.say(
    files.length + effects.length > 0 ? "Dry run: nothing was changed." : "Dry run: there is nothing to change.",
  );
}

function printFile(terminal: Terminal, { path, action, text }: FileReport): void {
  terminal.print(paint("bold", `--- ${action === "create" ? "/dev/null" : path}`));
  terminal.print(paint("bold", `+++ ${action === "remove" ? "/dev/null" : path}`));
  if (!text) {
    terminal.print(paint("dim", "(key material, not shown)"));
    return;
  }
  for (const hunk of structuredPatch("", "", text.before, text.after, "", "", { context: 2 }).hunks) {
    terminal.print(paint("cyan", `@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`));
    for (const line of hunk.lines) {
      // The user's own lines, shown for context, may hold a password.
      const shown = withoutCredentials(line.replace(/\r$/, "")).replace(
        SECRET_SETTING,
        line.startsWith("+") ? "$&" : "$1***",
      );
      terminal.print(line.startsWith("+") ? paint("green", shown) : line.startsWith("-") ? paint("red", shown) : shown);
    }
  }
}
