import { existsSync, writeFileSync } from "node:fs";
import { onExit } from "../../system/cleanup.js";
import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";
import { openSshOf } from "../../system/platform.js";
import { findProgram } from "../../system/runner.js";
import { makeFolderIn, removeFolder, temporaryParents } from "../../system/scratch.js";

/** sh reads a pipe byte by byte, and so leaves the next line for the next prompt. */
const SCRIPT = `#!/bin/sh\nIFS= read -r answer && printf '%s\\n' "$answer"\n`;
/** The paths are in variables, since cmd does not read a batch file as UTF-8. */
const BATCH_FILE = '@"%GITTOOL_SH%" "%GITTOOL_ASKPASS%"\r\n';

let folder: string | undefined;

/**
 * The variables that make ssh-keygen or ssh-add take each passphrase from standard input, where it would not by itself.
 * Its askpass program inherits that input, so the files hold no secret.
 */
export function askpassVariables(context: Context): Record<string, string> {
  // In a long-lived process, the temporary folder may have been swept since.
  if (folder === undefined || !existsSync(folder)) folder = writeScripts(context);
  const script = join(folder, "askpass");
  return {
    SSH_ASKPASS: openSshOf(context).agentService ? `${script}.cmd`.replaceAll("/", "\\") : script,
    SSH_ASKPASS_REQUIRE: "force",
    GITTOOL_SH: (findProgram(context, "sh") ?? "sh").replaceAll("/", "\\"),
    GITTOOL_ASKPASS: script,
  };
}

function writeScripts(context: Context): string {
  const made = makeFolderIn(temporaryParents(context));
  onExit(() => removeFolder(made));
  writeFileSync(join(made, "askpass"), SCRIPT, { mode: 0o700 });
  writeFileSync(join(made, "askpass.cmd"), BATCH_FILE);
  return made;
}
