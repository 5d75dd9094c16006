import type { FileView } from "../../../system/files.js";
import { join, rootOf } from "../../../system/path.js";

/** Expands an absolute Include pattern as glob(3) does. A path with no wildcard is returned whether it exists or not. */
export function expandGlob(files: FileView, pattern: string): string[] {
  const root = rootOf(pattern);
  let paths = [root];
  for (const segment of pattern.slice(root.length).split("/").filter(Boolean)) {
    const matcher = segmentMatcher(segment);
    paths = paths.flatMap((folder) => {
      const names = matcher
        ? files.list(folder).filter((name) => matcher.test(name))
        : [segment.replace(/\\(.)/g, "$1")];
      // Not `join`, which would fold a `..` that follows a symbolic link.
      return names.map((name) => (folder === root ? join(root, name) : `${folder}/${name}`));
    });
  }
  return paths.sort();
}

export function escapeGlob(path: string): string {
  return path.replace(/[*?[\\]/g, "\\$&");
}

const GLOB_PART = /\\(.)|\[(!?)(\]?[^\]]*)\]|(.)/gs;

function segmentMatcher(segment: string): RegExp | undefined {
  let isWild = false;
  const source = segment.replace(GLOB_PART, (_, escaped?: string, negation?: string, set?: string, plain?: string) => {
    if (set === undefined && plain !== "*" && plain !== "?") return (escaped ?? plain ?? "").replace(/\W/g, "\\$&");
    isWild = true;
    if (set !== undefined) return `[${negation ? "^" : ""}${set.replace(/[\\\]^]/g, "\\$&")}]`;
    return plain === "*" ? ".*" : ".";
  });
  if (!isWild) return undefined;
  try {
    return new RegExp(`^${segment.startsWith(".") ? "" : "(?!\\.)"}${source}$`, "s");
  } catch {
    // A range that runs backwards matches nothing.
    return /(?!)/;
  }
}
