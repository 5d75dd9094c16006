// Node's path functions, with `/` on Windows too. Windows takes either slash, but git and ssh expand only `~/`, and
// `gitdir:` is matched against `C:/…`. With one spelling from the start, paths can be compared and written as they are.
import native, { type PlatformPath } from "node:path";

type Paths = Pick<PlatformPath, "basename" | "dirname" | "isAbsolute" | "join" | "normalize" | "resolve"> & {
  /** `/`, or on Windows a drive or a share. Empty for a relative path. */
  rootOf(path: string): string;
  /** A path from the system or from another program, in gt's spelling. Nothing in it is folded. */
  respell(path: string): string;
};

/** Also reads `/c/…`, as Git Bash and its programs write a drive. */
function respellForWindows(path: string): string {
  return path
    .replaceAll("\\", "/")
    .replace(/^(?:\/([a-z])(?:\/|$)|([a-z]):\/)/i, (_, bash?: string, drive?: string) => {
      return `${(bash ?? drive)?.toUpperCase()}:/`;
    });
}

export function pathsFor(system: PlatformPath): Paths {
  const respell = system.sep === "/" ? (path: string): string => path : respellForWindows;
  return {
    respell,
    basename: system.basename,
    isAbsolute: system.isAbsolute,
    rootOf: (path) => system.parse(respell(path)).root,
    dirname: (path) => system.dirname(respell(path)),
    normalize: (path) => respell(system.normalize(respell(path))),
    join: (first = "", ...rest) => respell(system.join(respell(first), ...rest)),
    resolve: (...paths) => respell(system.resolve(...paths.map(respell))),
  };
}

export const { basename, dirname, isAbsolute, join, normalize, resolve, respell, rootOf }: Paths = pathsFor(native);
