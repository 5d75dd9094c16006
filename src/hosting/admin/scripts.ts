import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { readFile } from "../../system/files.js";
import { dirname, join } from "../../system/path.js";
import { configHome, stateDir } from "../../system/paths.js";
import { findProgram } from "../../system/runner.js";
import { shellQuote } from "../../system/text.js";
import { type ServerSettings, serverPath } from "../settings.js";

const HEAD = "#!/bin/sh\n# Written by `gt server`. Edits here are lost.";
const PROGRAM = { mode: 0o700 };

/** Where this gt is. */
export interface Installation {
  /** Left out for the executable, which needs none. */
  node?: string | undefined;
  /** That executable, or the npm package's `bin/gittool`. */
  program: string;
}

/** sshd gives a forced command almost no PATH. If gt or its Node has moved since, the usual places are tried. */
function launcher(context: Context, { node, program }: Installation, { readGroup }: ServerSettings): string {
  const found = ["git", "ssh-keygen", "node", "gittool"].flatMap((name) => findProgram(context, name) ?? []);
  const holdsOne = (folder: string): boolean => found.some((path) => dirname(path) === join(folder, "."));
  // In the administrator's own order, so that each name means what it does for them. Node's folder may hold a git too.
  const folders = [...(context.env.PATH ?? "").split(":").filter(holdsOne), ...(node ? [dirname(node)] : [])];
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
unset NODE_OPTIONS NODE_EXTRA_CA_CERTS${readGroup ? "\numask 027" : ""}
program=${shellQuote(program)}
${node ? `node=${shellQuote(node)}\n[ ! -x "$node" ] || [ ! -f "$program" ] || exec "$node" "$program" "$@"` : ""}
[ -f "$program" ] || program=$(command -v gittool) || {
  echo "gt is not installed on this server any more, so it denies everything." >&2
  exit 1
}
exec "$program" "$@"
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

export function stageLauncher(
  context: Context,
  change: Change,
  installation: Installation,
  settings: ServerSettings,
): void {
  change.write(serverPath(context, "gt"), launcher(context, installation, settings), PROGRAM);
  // The first release kept hooks here. Now each push has its own.
  for (const name of change.list(serverPath(context, "hooks"))) {
    const path = join(serverPath(context, "hooks"), name);
    if (change.readText(path).startsWith(HEAD)) change.remove(path);
  }
}
