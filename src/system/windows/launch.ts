import type { Environment } from "../context.js";
import { GtError } from "../errors.js";
import { dirname } from "../path.js";
import { findWindowsProgram, isPosixLayer } from "./tools.js";

/** What the system is asked to start. */
export interface Launch {
  program: string;
  args: string[];
  env: Environment;
  windowsVerbatimArguments?: boolean;
}

/** Windows starts only `.exe` files itself. A batch file, such as npm, needs cmd, and a script needs sh. */
export function windowsLaunch(
  place: { env: Environment; cwd: string },
  name: string,
  args: string[],
): Launch | undefined {
  const { env } = place;
  const program = findWindowsProgram(place, name);
  if (!program) return undefined;
  if (/\.(bat|cmd)$/i.test(program)) return throughCmd(env, program, args);
  if (!/\.(exe|com)$/i.test(program)) return windowsLaunch(place, "sh", ["-c", 'exec "$0" "$@"', program, ...args]);
  // Started outside Git Bash, its programs would not find each other.
  const folder = dirname(program);
  return { program, args, env: isPosixLayer(folder) ? { ...env, PATH: `${folder};${env.PATH ?? ""}` } : env };
}

/** cmd cannot quote a `%`, but it expands a variable only once, so the line travels in one. */
function throughCmd(env: Environment, program: string, args: string[]): Launch {
  const line = [program.replaceAll("/", "\\"), ...args].map(batchQuote).join(" ");
  return {
    program: env.COMSPEC ?? `${env.SYSTEMROOT}\\System32\\cmd.exe`,
    args: ["/d", "/v:off", "/s", "/c", '"%GITTOOL_BATCH_LINE%"'],
    env: { ...env, GITTOOL_BATCH_LINE: line },
    windowsVerbatimArguments: true,
  };
}

/** A quote is doubled, which keeps cmd within the quotes however often the batch file hands the word on. */
function batchQuote(word: string): string {
  if (/[\r\n]/.test(word)) {
    throw new GtError("invalid-input", "A batch file cannot take an argument with a line break.", "Remove it.");
  }
  return /^[\w@+:./\\-]+$/.test(word) ? word : `"${word.replace(/(\\*)("|$)/g, "$1$1$2$2")}"`;
}
