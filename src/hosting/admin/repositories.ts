import { existsSync, readdirSync } from "node:fs";
import { join } from "../../system/path.js";
import { locateRepository, repositoryName } from "../policy/names.js";

/** The names of the repositories that the gate would serve, sorted. */
export function listRepositories(root: string, prefix = ""): string[] {
  const entries = existsSync(root) ? readdirSync(join(root, prefix), { withFileTypes: true }) : [];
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
