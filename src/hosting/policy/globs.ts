import { hasWildcard, matchesPattern } from "../../tools/openssh/config/patterns.js";
import { repositoryName } from "./names.js";

export const USER = "{user}";

export function isGlob(repos: string): boolean {
  return hasWildcard(repos) || repos.includes(USER);
}

/** `*` stays within one part of the name and `**` does not. `*` alone is everything. */
export function coversRepository(glob: string, name: string): boolean {
  const source = glob.replace(
    /\*\*+|[*?.+]/g,
    (part) => ({ "*": "[^/]*", "?": "[^/]", ".": "\\.", "+": "\\+" })[part] ?? ".*",
  );
  return glob === "*" || new RegExp(`^${source}$`).test(name);
}

/** Here `*` takes slashes too. */
export function coversRef(glob: string, ref: string): boolean {
  return matchesPattern(ref, glob);
}

/** `main` is short for `refs/heads/main`. */
export function fullRef(ref: string): string {
  return ref.startsWith("refs/") || ref === "*" ? ref : `refs/heads/${ref}`;
}

export function repositoriesFault(glob: string): string | undefined {
  const isValid = repositoryName(glob.replaceAll(USER, "x").replace(/[*?]/g, "x")) !== undefined;
  return isValid ? undefined : `"${glob}" is not a repository's name, or a glob of names`;
}

export function plainRepositories(glob: string): string {
  return glob.replace(/^\/|(\.git)?\/?$/g, "");
}

/** For what no version of the policy can hold. */
export function refsFault(glob: string): string | undefined {
  return /^[^\s\p{C}~^:[\\#-][^\s\p{C}~^:[\\]*$/u.test(glob) ? undefined : `"${glob}" is not a ref, or a glob of refs`;
}

const SLIPS: [RegExp, string][] = [
  [/[,|]/, "is a list; give each ref a line of its own"],
  [/(^|\/)!/, 'cannot say "not"; to keep others from a ref, use: gt server protect'],
  [/[{}]/, `has braces, and only ${USER} may`],
  [/[()]|\$$|\.\*$/, "looks like a regular expression; a glob has only * and ?"],
  [/\/$/, "ends in a slash; for all below it, add *"],
  [/^\/|\/\/|\.\.|(^|\/)\.|\.$|\.lock(\/|$)|@\{|^(refs\/heads\/)?HEAD$/, "is not a name that git gives a ref"],
  [/^(refs\/heads\/)?(heads|tags)\//, "would be a branch of that name; start it with refs/"],
];

/** For a glob that git would take, but that can hardly be what was meant. */
export function refsSlip(glob: string): string | undefined {
  // `v1.*` is a fair glob for tags.
  const text = glob.replaceAll(USER, "x").replace(/(?<=\w)\.\*$/, ".x");
  const cause = SLIPS.find(([pattern]) => pattern.test(text))?.[1];
  return cause && `"${glob}" ${cause}`;
}
