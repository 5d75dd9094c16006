import { existsSync, realpathSync } from "node:fs";
import { GtError } from "../../system/errors.js";
import { dirname, join } from "../../system/path.js";

const NAME = /^\w[\w.+@-]{0,63}$/;
/** It cannot be `..`, hidden, an option, or the folder of another repository. */
const SEGMENT = /^(?!.*(\.git|\.)$)\w[\w.+-]*$/i;

export function isName(name: string): boolean {
  return NAME.test(name);
}

export function requireName(kind: "user" | "group", name: string): string {
  if (isName(name)) return name;
  throw new GtError(
    "invalid-input",
    `"${name}" cannot be a ${kind}'s name.`,
    'Use up to 64 letters, digits and "._+@-", starting with a letter or digit.',
  );
}

/** The name without a leading `/` or a last `.git`. `undefined` if no repository can have it. */
export function repositoryName(typed: string): string | undefined {
  const name = typed.replace(/^\//, "").replace(/(\.git)?\/?$/, "");
  return name.length <= 200 && name.split("/").every((segment) => SEGMENT.test(segment)) ? name : undefined;
}

export function requireRepositoryName(typed: string): string {
  const name = repositoryName(typed);
  if (name !== undefined) return name;
  throw new GtError(
    "invalid-input",
    `"${typed}" cannot be a repository's name.`,
    'Use letters, digits and "._+-", with "/" between parts, such as team/app.',
  );
}

function isRepository(folder: string): boolean {
  return existsSync(join(folder, "HEAD")) && existsSync(join(folder, "objects"));
}

/** Whether a folder on the way from `root` is a repository that somebody put there under a plain name. */
export function liesInRepository(root: string, path: string): boolean {
  const parent = dirname(path);
  return (
    parent.length > root.length &&
    (isRepository(parent) || existsSync(join(parent, ".git")) || liesInRepository(root, parent))
  );
}

/** The repository's folder, if it is really there: not behind a link, and not within another. */
export function locateRepository(root: string, name: string): string | undefined {
  if (!existsSync(root)) return undefined;
  const realRoot = realpathSync.native(root);
  const path = join(realRoot, `${name}.git`);
  // git serves a `.git` inside a folder in place of the folder itself, so such a folder is refused.
  const isBare = isRepository(path) && !existsSync(join(path, ".git"));
  return isBare && realpathSync.native(path) === path && !liesInRepository(realRoot, path) ? path : undefined;
}
