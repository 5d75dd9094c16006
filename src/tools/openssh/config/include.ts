import type { Context } from "../../../system/context.js";
import type { FileView } from "../../../system/files.js";
import { dirname, isAbsolute } from "../../../system/path.js";
import { sshDir } from "../../../system/paths.js";
import { sshDoes } from "../installed.js";
import { escapeGlob, expandGlob } from "./glob.js";
import { systemConfigPath } from "./location.js";
import { expandTokens, hasTokens, localTokens, type Tokens } from "./tokens.js";

/** The files that an Include such as `hosts/%h` names for one host. `undefined` where only ssh can tell. */
export type FilesForHost = (tokens: Tokens) => string[] | undefined;

export interface Included {
  /** Every file that the argument names, for any host. */
  paths: string[];
  /** Absent where they are the same for all hosts. */
  forHost?: FilesForHost;
}

/** What one argument of an Include names. */
export function findIncluded(context: Context, files: FileView, argument: string, isSystem: boolean): Included {
  const find = (pattern: string): string[] => expandGlob(files, anchor(context, pattern, isSystem));
  if (!hasTokens(argument) || !sshDoes(context, "expands Include")) return { paths: find(argument) };

  const expand = (tokens: Tokens): { pattern: string; open: string[] } => {
    const open: string[] = [];
    const pattern = expandTokens(context, argument, tokens, (whole) => {
      open.push(whole);
      return "*";
    });
    return { pattern, open };
  };
  const { pattern, open } = expand(localTokens(context));
  // ssh complains of a variable that is not set, and goes on without the file.
  if (open.some((whole) => whole.startsWith("$"))) return { paths: [] };
  if (open.length === 0) return { paths: find(pattern) };
  const forHost: FilesForHost = (tokens) => {
    const exact = expand(tokens);
    return exact.open.length === 0 ? find(exact.pattern) : undefined;
  };
  return { paths: find(pattern), forHost };
}

function anchor(context: Context, pattern: string, isSystem: boolean): string {
  if (isAbsolute(pattern)) return pattern;
  // Unlike the rest of ssh, the glob behind Include takes `~` from $HOME.
  const tilde = /^~([^/]*)(.*)$/s.exec(pattern);
  if (tilde && !tilde[1]) return escapeGlob(context.home) + tilde[2];
  if (tilde && tilde[1] === context.account.name) return escapeGlob(context.account.home) + tilde[2];
  return `${escapeGlob(isSystem ? dirname(systemConfigPath(context)) : sshDir(context))}/${pattern}`;
}
