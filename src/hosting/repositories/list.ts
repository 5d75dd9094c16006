import { existsSync } from "node:fs";
import { GtError } from "../../system/errors.js";
import { entriesOf } from "../../system/files.js";
import { join } from "../../system/path.js";
import { locateRepository, repositoryName, requireRepositoryName } from "../policy/names.js";

/** The names of the repositories that the gate would serve, sorted. */
export function listRepositories(root: string, prefix = ""): string[] {
  const entries = existsSync(root) ? entriesOf(join(root, prefix)) : [];
  return entries
    .filter((entry) => entry.isDirectory())
    .flatMap((entry) => {
      const name = repositoryName(prefix + entry.name);
      if (name === undefined) return [];
      if (!entry.name.endsWith(".git")) return listRepositories(root, `${name}/`);
      return locateRepository(root, name) ? name : [];
    })
    .sort();
}

export function requireRepository(root: string, typed: string): { name: string; path: string } {
  const name = requireRepositoryName(typed);
  const path = locateRepository(root, name);
  if (path) return { name, path };
  throw new GtError("no-such-repository", `There is no repository ${name}.`, "See: gt server repo list");
}
