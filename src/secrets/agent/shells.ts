import { existsSync } from "node:fs";
import type { Change } from "../../system/change/change.js";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { realTarget } from "../../system/files.js";
import type { Lines } from "../../system/lines.js";
import { basename, dirname, isAbsolute, join, normalize } from "../../system/path.js";
import { configHome } from "../../system/paths.js";
import { platformOf } from "../../system/platform.js";
import { findProgram, run } from "../../system/runner.js";
import { isUtf16 } from "../../system/text.js";

export const SHELLS = ["bash", "zsh", "fish", "csh", "powershell"] as const;
export type Shell = (typeof SHELLS)[number];

const MARK = "# gittool agent";

interface Dialect {
  /** bin/gt prints the same, for paths with nothing to escape. */
  setSocket(path: string): string;
  startUpFile(context: Context): string | Promise<string>;
  /** Does nothing once gt is uninstalled. */
  startUpLine(program: string): string;
}

function posix(shell: Shell, startUpFile: Dialect["startUpFile"]): Dialect {
  return {
    setSocket: (path) => `export SSH_AUTH_SOCK='${path.replaceAll("'", `'\\''`)}';`,
    startUpFile,
    startUpLine: (program) =>
      `if command -v ${program} >/dev/null; then eval "$(${program} agent env --shell ${shell})"; fi`,
  };
}

const firstExisting = (home: string, names: string[], fallback: string): string =>
  join(home, names.find((name) => existsSync(join(home, name))) ?? fallback);

/** Only PowerShell knows for sure, since OneDrive or a company may have moved Documents. */
async function powerShellProfile(context: Context): Promise<string> {
  const { program, folder } = platformOf(context).powerShell(context);
  const question = "[Convert]::ToBase64String([Text.Encoding]::UTF8.GetBytes($PROFILE))";
  const answer = await run(context, program, ["-NoProfile", "-Command", question]).then(
    ({ stdout }) => Buffer.from(stdout, "base64").toString(),
    () => "",
  );
  return isAbsolute(answer) ? normalize(answer) : join(folder, "Microsoft.PowerShell_profile.ps1");
}

const DIALECTS: Record<Shell, Dialect> = {
  // A login shell reads only the first of these that exists.
  bash: posix("bash", (context) =>
    platformOf(context).opensLoginShells
      ? firstExisting(context.home, [".bash_profile", ".bash_login", ".profile"], ".bash_profile")
      : join(context.home, ".bashrc"),
  ),
  zsh: posix("zsh", ({ env, home }) => join(env.ZDOTDIR || home, ".zshrc")),
  fish: {
    setSocket: (path) => `set -gx SSH_AUTH_SOCK '${path.replace(/['\\]/g, "\\$&")}';`,
    startUpFile: (context) => join(configHome(context), "fish", "config.fish"),
    startUpLine: (program) => `if command -q ${program}; ${program} agent env --shell fish | source; end`,
  },
  csh: {
    setSocket: (path) => `setenv SSH_AUTH_SOCK '${path.replaceAll("'", `'\\''`).replaceAll("!", "\\!")}';`,
    startUpFile: ({ home }) => firstExisting(home, [".tcshrc"], ".cshrc"),
    startUpLine: (program) => `which ${program} >& /dev/null && eval "\`${program} agent env --shell csh\`"`,
  },
  powershell: {
    // On Windows it reads a program's output in the console's code page, so only ASCII is safe.
    setSocket: (path) =>
      `$env:SSH_AUTH_SOCK = '${path.replaceAll("'", "''").replace(/[\u0080-\uffff]/g, (character) => `' + [char]${character.charCodeAt(0)} + '`)}';`,
    startUpFile: powerShellProfile,
    startUpLine: () =>
      "if (Get-Command gittool -ErrorAction Ignore) { gittool agent env --shell powershell | Invoke-Expression }",
  },
};

/** The user's login shell, if gt knows it. */
export function loginShell(context: Context): Shell | undefined {
  const name = basename(context.env.SHELL ?? platformOf(context).defaultShell ?? "", ".exe");
  return SHELLS.find((shell) => shell === ({ tcsh: "csh", pwsh: "powershell" }[name] ?? name));
}

export function socketLine(shell: Shell, socket: string): string {
  return DIALECTS[shell].setSocket(socket);
}

/** `gt` starts no Node, but on some machines the name is another program's. */
function ownProgram(context: Context): string {
  const gt = findProgram(context, "gt");
  return !gt || existsSync(join(dirname(realTarget(gt)), "gittool")) ? "gt" : "gittool";
}

export interface SetupOptions extends ChangeOptions {
  shell?: Shell | undefined;
  remove?: boolean | undefined;
}

/** Puts the one line into the shell's start-up file, or takes it out. */
export function setUpShell(context: Context, options: SetupOptions): Promise<Changed<{ file: string; line: string }>> {
  return transact(context, `gt agent setup${options.remove ? " --remove" : ""}`, options, (change) =>
    stageShellLine(context, change, options),
  );
}

export async function stageShellLine(
  context: Context,
  change: Change,
  options: SetupOptions,
): Promise<{ file: string; line: string }> {
  const shell = options.shell ?? loginShell(context);
  if (!shell)
    throw new GtError(
      "missing-input",
      `gt does not know your shell, "${context.env.SHELL ?? ""}".`,
      `Give --shell: ${SHELLS.join(", ")}.`,
    );
  const [file, line] = [await DIALECTS[shell].startUpFile(context), DIALECTS[shell].startUpLine(ownProgram(context))];
  if (isUtf16(change.read(file))) {
    throw new GtError(
      "damaged-file",
      `${file} is saved as UTF-16, which gt does not edit.`,
      `Add or remove this line yourself: ${line}`,
    );
  }
  const edit = (lines: Lines): void => {
    const ours = lines.texts.findIndex((text) => text.trimEnd().endsWith(MARK));
    const isThere = lines.texts.some((text) => /^[^#]*\b(gt|gittool) agent env\b/.test(text));
    if (options.remove && ours >= 0) lines.remove(ours);
    else if (!options.remove && !isThere) lines.insert(lines.length, [`${line} ${MARK}`]);
  };
  change.editLines(file, edit, { mode: 0o644 });
  return { file, line };
}
