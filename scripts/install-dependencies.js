// Installs the development dependencies where they are missing or older than the lock file.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("..", import.meta.url);
const packagesOf = (path) => JSON.parse(readFileSync(new URL(path, root), "utf8")).packages;

function isUpToDate() {
  if (!existsSync(new URL("node_modules/.package-lock.json", root))) return false;
  const installed = packagesOf("node_modules/.package-lock.json");
  return Object.entries(packagesOf("package-lock.json")).every(
    ([path, { version, optional }]) => path === "" || optional || installed[path]?.version === version,
  );
}

// `npm install -g git+…` runs this with its own flags in the environment, hence --global=false and --include=dev.
if (!isUpToDate()) {
  const args = [
    "ci",
    "--global=false",
    "--ignore-scripts",
    "--include=dev",
    "--dry-run=false",
    "--no-audit",
    "--no-fund",
  ];
  execFileSync(process.execPath, [process.env.npm_execpath, ...args], { cwd: root, stdio: ["ignore", 2, 2] });
}
