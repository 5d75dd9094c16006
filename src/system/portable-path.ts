// What lies in the home is stored as `~/…`, so that dotfiles mean the same under another home path.
import type { Context } from "./context.js";
import { realTarget } from "./files.js";
import { join } from "./path.js";
import { isInside, userPath } from "./paths.js";

/** The path with no symbolic link in it, or as it is where it cannot be followed. */
export function tryRealTarget(path: string): string {
  try {
    return realTarget(path);
  } catch {
    return path;
  }
}

/** The path, with `to` in place of the folder `from`. */
export function transplanted(path: string, from: string, to: string): string {
  if (from.endsWith("/")) return path;
  return path === from || isInside(from, path) ? join(to, path.slice(from.length)) : path;
}

/** For a real path, such as git compares. The home itself may be reached through a link. */
export function portableRealPath(context: Context, path: string): string {
  return transplanted(path, tryRealTarget(context.home), "~");
}

/** Unlike `userPath`, this leaves other text alone: a signing key may also be an ID, or the key itself. */
export function expandTilde(context: Context, text: string): string {
  return text === "~" || text.startsWith("~/") ? userPath(context, text) : text;
}
