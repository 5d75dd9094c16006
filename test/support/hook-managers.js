// The real hook managers. Those from npm are no devDependencies, since installing one would install its hooks here.
import { execFile } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { PROJECT, UNPACKED } from "./tools.js";

const PACKAGES = ["husky@9.1.7", "lefthook@2.2.4", "simple-git-hooks@2.14.0"];
const INSTALLED = join(PROJECT, "node_modules/.cache/gittool-hook-managers", PACKAGES.join("+"));

async function install() {
  mkdirSync(dirname(INSTALLED), { recursive: true });
  const staged = mkdtempSync(`${INSTALLED}-`);
  const flags = ["--prefix", staged, "--ignore-scripts", "--no-audit", "--no-fund"];
  try {
    await promisify(execFile)("npm", ["install", ...flags, ...PACKAGES]);
    renameSync(staged, INSTALLED);
  } catch (error) {
    // Another test file may have finished first.
    if (!existsSync(INSTALLED)) throw error;
  } finally {
    rmSync(staged, { recursive: true, force: true });
  }
}

/** Puts husky, lefthook, simple-git-hooks and pre-commit within the home's reach. */
export async function useHookManagers(home) {
  if (!existsSync(INSTALLED)) await install();
  home.env.PATH += delimiter + join(INSTALLED, "node_modules/.bin");
  home.env.PYTHONPATH = join(UNPACKED, "usr/lib/python3/dist-packages");
  // The real one would go to the registry for a package that the project lacks.
  home.useNode();
  home.program("npx", 'exec "$@"');
}
