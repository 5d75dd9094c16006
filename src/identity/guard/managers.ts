import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { disk, isFolder, listFolder } from "../../system/files.js";
import { join } from "../../system/path.js";
import type { Repository } from "../../tools/git/repository.js";
import { ownHooksPaths } from "./hooks-path.js";

/** A tool that installs a project's hooks. */
export interface HookManager {
  name: string;
  install: string;
}

/** The hook managers that the project is set up for, and whose hooks are not installed. */
export function uninstalledManagers(context: Context, { root, commonDir, config }: Repository): HookManager[] {
  const own = ownHooksPaths(context, config).at(-1);
  const names = [...listFolder(root), ...listFolder(join(root, ".config")).map((name) => `.config/${name}`)];
  const has = (pattern: RegExp): boolean => names.some((name) => pattern.test(name));
  // husky works by setting the repository's core.hooksPath, and the others do not work under one.
  if (isFolder(join(root, ".husky"))) return own?.scope === "local" ? [] : [{ name: "husky", install: "npx husky" }];
  if (own) return [];

  const textOf = (file: string): string => (isFolder(file) ? "" : (disk.read(file)?.toString() ?? ""));
  const folder = join(commonDir, "hooks");
  const lacks = (mark: string): boolean =>
    !listFolder(folder).some((hook) => textOf(join(folder, hook)).includes(mark));
  const managers: HookManager[] = [];
  if (has(/^\.pre-commit-config\.yaml$/) && lacks("hook-impl"))
    managers.push({ name: "pre-commit", install: "pre-commit install" });
  if (has(/^(\.|\.config\/)?lefthook\.(ya?ml|toml|jsonc?)$/) && lacks("lefthook")) {
    const runner = existsSync(join(root, "node_modules/.bin/lefthook")) ? "npx " : "";
    managers.push({ name: "lefthook", install: `${runner}lefthook install` });
  }
  const usesSimple =
    has(/^\.?simple-git-hooks\.([cm]?js|json)$/) ||
    /"simple-git-hooks"\s*:\s*\{/.test(textOf(join(root, "package.json")));
  if (usesSimple && lacks("SIMPLE_GIT_HOOKS"))
    managers.push({ name: "simple-git-hooks", install: "npx simple-git-hooks" });
  return managers;
}
