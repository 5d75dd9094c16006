// The released gt, built from git history, for tests of what it left in people's homes.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { PROJECT, STANDALONE } from "./tools.js";

const RELEASE = "4e2e917f46dd8d1d4880ab7981bb190c6216f40f";
const BUILT = join(PROJECT, "node_modules/.cache/gittool-released", RELEASE);

const run = (cwd, program, ...args) => promisify(execFile)(program, args, { cwd });

async function unpackSource(folder) {
  await run(PROJECT, "git", "cat-file", "-e", `${RELEASE}^{commit}`).catch((cause) => {
    const advice = "In a shallow clone, run `git fetch --unshallow`; in a workflow, check out with `fetch-depth: 0`.";
    throw new Error(`The released commit ${RELEASE.slice(0, 7)} is not in this checkout. ${advice}`, { cause });
  });
  await run(PROJECT, "git", "archive", "--output", join(folder, "source.tar"), RELEASE);
  await run(folder, "tar", "-xf", "source.tar");
}

async function buildRelease() {
  mkdirSync(dirname(BUILT), { recursive: true });
  // Tools treat source below node_modules as a dependency's, so the build happens elsewhere.
  const [source, staged] = [mkdtempSync(join(tmpdir(), "gt-release-")), mkdtempSync(`${BUILT}-`)];
  try {
    await unpackSource(source);
    // The release bundles its dependencies, so it gets those of its own lock file and not today's.
    await run(source, "npm", "ci", "--ignore-scripts", "--include=dev", "--prefer-offline", "--no-audit", "--no-fund");
    await run(source, process.execPath, "scripts/build.js");
    for (const entry of ["package.json", "bin", "dist", "docs", "man"])
      cpSync(join(source, entry), join(staged, entry), { recursive: true });
    // The rename shows others a whole package or none. It fails if another test file finished first, which is fine.
    try {
      renameSync(staged, BUILT);
    } catch (error) {
      if (!existsSync(BUILT)) throw error;
    }
  } finally {
    for (const folder of [source, staged]) rmSync(folder, { recursive: true, force: true });
  }
}

/** Resolves to the folder of the released package, which is built on first use. */
export async function releasedPackage() {
  if (!existsSync(BUILT)) await buildRelease();
  return BUILT;
}

/**
 * Makes the release the home's gt: `home.gt`, `home.add`, `git deploy` and the like run it from now on.
 * `upgrade()` puts today's build in the same place, as an installer does, so paths that gt stored lead to it too.
 */
export async function installRelease(home) {
  const folder = join(home.root, "installed");
  cpSync(await releasedPackage(), folder, { recursive: true });
  home.useNode();
  // The first folder holds the test's own programs, and stays first.
  home.env.PATH = home.env.PATH.split(delimiter).toSpliced(1, 0, join(folder, "bin")).join(delimiter);
  return {
    upgrade() {
      rmSync(folder, { recursive: true });
      symlinkSync(STANDALONE ?? PROJECT, folder);
    },
  };
}
