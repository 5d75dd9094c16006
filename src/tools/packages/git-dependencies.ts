// Finds the git URLs in package managers' files. Each manager hands them to git outside the project's folder.

import { GtError } from "../../system/errors.js";
import { listFolder, readFile } from "../../system/files.js";
import { join } from "../../system/path.js";
import { decodeSaved } from "../../system/text.js";

export interface GitDependency {
  /** As git receives it. */
  url: string;
  /** Relative to the project. */
  file: string;
  /** False where the manager made the URL up, as it does for public packages too. */
  isSpelledOut: boolean;
}

type Found = Omit<GitDependency, "file">;

const URL_REST = "[^\\s\"'#?,)}\\]]+";
/** pip's and npm's `git+ssh://…`, or any URL as the value of a key such as `git`. */
const GIT_URL = new RegExp(
  `\\bgit\\+((?:ssh://|https://|git@)${URL_REST})|\\b(?:git|remote|repo)["']?\\s*(?:=>|=|:| )\\s*["']?((?:ssh://|https://|[\\w.-]+@)${URL_REST})`,
  "g",
);
const SSH_URL = new RegExp(`(?:\\bssh://|\\bgit@(?=[\\w.-]+:))${URL_REST}`, "g");
const NPM_FIELDS = ["dependencies", "devDependencies", "optionalDependencies", "overrides", "resolutions"];
const NPM_HOSTS: Record<string, string> = { github: "github.com", gitlab: "gitlab.com", bitbucket: "bitbucket.org" };

const READERS: [name: RegExp, read: (text: string) => Found[]][] = [
  [/^package\.json$/, inPackageJson],
  [/^(requirements.*\.(txt|in)|requirements\/.*\.(txt|in)|pyproject\.toml|Pipfile|Gemfile|Cargo\.toml)$/, inManifest],
  [/^(package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|(yarn|bun|poetry|uv|Gemfile|Cargo)\.lock)$/, inLockFile],
  [/^go\.mod$/, inGoMod],
];

export function gitDependenciesOf(project: string): GitDependency[] {
  const names = listFolder(project);
  if (names.includes("requirements"))
    names.push(...listFolder(join(project, "requirements")).map((name) => `requirements/${name}`));
  return READERS.flatMap(([pattern, read]) =>
    names
      .filter((file) => pattern.test(file))
      .flatMap((file) => read(textOf(join(project, file))).map((found) => ({ ...found, file }))),
  );
}

/** A file that cannot be read is for its own manager to complain of. */
function textOf(path: string): string {
  try {
    return decodeSaved(readFile(path) ?? Buffer.alloc(0));
  } catch (error) {
    if (error instanceof GtError) return "";
    throw error;
  }
}

/** Drops pip's `@revision`, and the `ssh://` that npm allows before `host:path`. */
function forGit(url: string): string {
  return url.replace(/^ssh:\/\/(?=[^/]*:(?!\d+\/))/, "").replace(/^((?:\w+:\/\/[^/]*\/|[^/]*:(?!\/\/))[^@]*)@.*/, "$1");
}

function inManifest(text: string): Found[] {
  // Gemfiles give their registry as `source`, and projects their own home as `repository`: neither is matched.
  return Array.from(text.replace(/(^|\s)#.*/g, "").matchAll(GIT_URL), ([, prefixed, value = ""]) => ({
    url: forGit(prefixed ?? value),
    isSpelledOut: true,
  }));
}

/** npm locks every package from a forge under an SSH URL, public or not. */
function inLockFile(text: string): Found[] {
  return Array.from(text.matchAll(SSH_URL), ([url]) => ({ url: forGit(url), isSpelledOut: false }));
}

function inPackageJson(text: string): Found[] {
  const specsIn = (value: unknown): string[] =>
    typeof value === "string" ? [value] : Object.values(value ?? {}).flatMap(specsIn);
  let manifest: Record<string, unknown> | null;
  try {
    manifest = JSON.parse(text);
  } catch {
    return [];
  }
  return specsIn(NPM_FIELDS.map((field) => manifest?.[field])).flatMap((spec): Found[] => {
    const [, forge = "github", path] = /^(?:(\w+):)?(\w[\w.-]*\/[\w./-]+)(?:#.*)?$/.exec(spec) ?? [];
    if (path && Object.hasOwn(NPM_HOSTS, forge))
      return [{ url: `git@${NPM_HOSTS[forge]}:${path}`, isSpelledOut: false }];
    const url = /^(?:git\+(?=ssh:|https:)|(?=ssh:|[\w.-]+@[\w.-]+:))([^#]+)/.exec(spec)?.[1];
    return url ? [{ url: forGit(url), isSpelledOut: true }] : [];
  });
}

/** Go asks git for a private module by HTTPS, which a rewrite may turn into SSH. */
function inGoMod(text: string): Found[] {
  return Array.from(text.matchAll(/(?:^|\s)([\w.-]+\.\w+\/\S+) v\d/gm), ([, path]) => ({
    url: `https://${path}`,
    isSpelledOut: false,
  }));
}
