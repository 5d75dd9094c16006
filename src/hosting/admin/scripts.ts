import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { readFile } from "../../system/files.js";
import { dirname, join } from "../../system/path.js";
import { configHome, stateDir } from "../../system/paths.js";
import { findProgram } from "../../system/runner.js";
import { shellQuote } from "../../system/text.js";
import { serverPath } from "../settings.js";

const HEAD = "#!/bin/sh\n# Written by `gt server`. Edits here are lost.";
const PROGRAM = { mode: 0o700 };

/** Where this gt is. */
export interface Installation {
  node: string;
  /** `bin/gittool` */
  program: string;
}

/** sshd gives a forced command almost no PATH. If Node or gt has moved since, the usual places are tried. */
function launcher(context: Context, { node, program }: Installation): string {
  const found = ["git", "ssh-keygen", "node", "gittool"].flatMap((name) => findProgram(context, name) ?? []);
  const holdsOne = (folder: string): boolean => found.some((path) => dirname(path) === join(folder, "."));
  // In the administrator's own order, so that each name means what it does for them. Node's folder may hold a git too.
  const folders = [...(context.env.PATH ?? "").split(":").filter(holdsOne), dirname(node)];
  const usual = ["/usr/local/bin", "/usr/bin", "/bin", "/opt/homebrew/bin", join(context.home, ".local/bin")];
  const path = [...new Set([...folders, ...usual])].filter((folder) => folder.startsWith("/")).join(":");
  const variables = {
    PATH: path,
    HOME: context.home,
    XDG_CONFIG_HOME: configHome(context),
    XDG_STATE_HOME: dirname(stateDir(context)),
  };
  return `${HEAD}
${Object.entries(variables)
  .map(([name, value]) => `export ${name}=${shellQuote(value)}`)
  .join("\n")}
unset NODE_OPTIONS NODE_EXTRA_CA_CERTS
node=${shellQuote(node)}
[ -x "$node" ] || node=node
program=${shellQuote(program)}
[ -f "$program" ] || program=$(command -v gittool) || {
  echo "gt is not installed on this server any more, so it denies everything." >&2
  exit 1
}
exec "$node" "$program" "$@"
`;
}

/** The git that the gate runs, by the PATH in its script. */
export function gateGit(context: Context): string | undefined {
  const script = readFile(serverPath(context, "gt"))?.toString() ?? "";
  const quoted = /^export PATH=(.*)$/m.exec(script)?.[1] ?? "";
  return findProgram(
    { ...context, env: { PATH: quoted.replace(/'(\\'')?/g, (_, inner) => (inner ? "'" : "")) } },
    "git",
  );
}

/** The hooks that a push can reach, each with what the gate does before the repository's own runs. */
function hooks(context: Context): Map<string, string> {
  const own = (name: string): string => `"$GITTOOL_OWN_HOOKS/${name}"`;
  const script = (...lines: string[]): string =>
    `${[HEAD, "# The repository's own hooks must not inherit the gate's core.hooksPath.", "unset GIT_CONFIG_PARAMETERS", ...lines].join("\n")}\n`;
  const handOn = (name: string): string => `[ ! -x ${own(name)} ] || exec ${own(name)} "$@"`;
  return new Map([
    ...["post-receive", "post-update", "reference-transaction", "pre-auto-gc"].map((name): [string, string] => [
      name,
      script(handOn(name)),
    ]),
    ["proc-receive", script(`exec ${own("proc-receive")} "$@"`)],
    ["update", script('grep -qxF -e "$2 $3 $1" "$GITTOOL_ALLOWED_REFS" || exit 1', handOn("update"))],
    [
      "pre-receive",
      script(
        `${shellQuote(serverPath(context, "gt"))} server check-push || exit 1`,
        `[ ! -x ${own("pre-receive")} ] || exec ${own("pre-receive")} <"$GITTOOL_ALLOWED_REFS"`,
      ),
    ],
  ]);
}

export function stageScripts(context: Context, change: Change, installation: Installation): void {
  change.write(serverPath(context, "gt"), launcher(context, installation), PROGRAM);
  for (const [name, text] of hooks(context)) change.write(join(serverPath(context, "hooks"), name), text, PROGRAM);
}
