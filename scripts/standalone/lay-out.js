import { execFileSync } from "node:child_process";
import { appendFileSync, cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { removeSignature } from "./mach-o.js";
import { BUN_VERSION, hostTarget, runtimeFor, TARGETS, writeDeafCopy } from "./runtime.js";

const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
const NOTICES = "dist/THIRD-PARTY-LICENSES.txt";
const read = (path) => readFileSync(join(PROJECT, path), "utf8");

/** Each other command, with the word that its script in the npm package puts before the arguments. */
function otherCommands() {
  const names = Object.keys(JSON.parse(read("package.json")).bin).filter((name) => name !== "gt");
  return names.map((name) => [name, /splice\(2, 0, "(.+)"\)/.exec(read(`bin/${name}`))?.[1] ?? ""]);
}

/** Installers link to it, and the executable lies beside the real one. */
function forPosix(word) {
  const start = [
    "gt_self=$0",
    "case $0 in */*) ;; *) gt_self=./$0 ;; esac",
    'while [ -L "$gt_self" ]',
    'do gt_to=$(readlink "$gt_self")',
    "case $gt_to in /*) gt_self=$gt_to ;; *) gt_self=${gt_self%/*}/$gt_to ;; esac",
    "done",
    ...(word ? [`set -- ${word} "$@"`] : []),
    '. "${gt_self%/*}/../libexec/start.sh"',
  ].join("; ");
  if (word) return `#!/bin/sh\n${start}\n`;
  return `#!/bin/sh
":" //; ${start}
// sh ends above. The rest is for the gate of a server that was set up before an upgrade, which gives this file to Node.
const program = require("node:path").join(__dirname, "../libexec/gittool");
process.exitCode = require("node:child_process").spawnSync(program, process.argv.slice(2), { stdio: "inherit" }).status ?? 1;
`;
}

/** Git for Windows runs these with its own sh. */
const forWindows = (word) => `#!/bin/sh\nexec "$(dirname "$0")/gt.exe"${word && ` ${word}`} "$@"\n`;

function compile(target, outfile) {
  const work = mkdtempSync(join(tmpdir(), "gt-compile-"));
  try {
    writeDeafCopy(runtimeFor(target), join(work, "runtime"));
    const args = ["scripts/standalone/compile.js", TARGETS[target][0], join(work, "runtime"), outfile];
    execFileSync(runtimeFor(hostTarget()), args, { cwd: PROJECT, stdio: "inherit" });
    if (target === "macos-x64") removeSignature(outfile);
  } finally {
    rmSync(work, { recursive: true });
  }
}

/** Fills a folder with all that an installation needs. The project must have been built. */
export function layOut(target, out) {
  const write = (path, text) => {
    mkdirSync(dirname(join(out, path)), { recursive: true });
    writeFileSync(join(out, path), text, { mode: 0o755 });
  };
  const isWindows = target.startsWith("windows");
  const forPosixAlone = isWindows ? [] : ["man", "install.sh", "dist/run-tool.sh"];
  for (const entry of ["docs", "LICENSE", "README.md", NOTICES, ...forPosixAlone])
    cpSync(join(PROJECT, entry), join(out, entry), { recursive: true });
  appendFileSync(
    join(out, NOTICES),
    `\n${"-".repeat(80)}\n\nThe executable holds the runtime of Bun ${BUN_VERSION} (MIT), with the names of its environment variables changed.\nBun links JavaScriptCore (LGPL-2) and other libraries. Their licences, and the sources with which to link it anew:\nhttps://github.com/oven-sh/bun/blob/bun-v${BUN_VERSION}/LICENSE.md\n`,
  );
  for (const [name, word] of otherCommands()) write(`bin/${name}`, (isWindows ? forWindows : forPosix)(word));
  if (isWindows) write("bin/gittool.cmd", '@"%~dp0gt.exe" %*\r\n');
  else {
    write("bin/gt", read("bin/gt").replace(/^gt_runtime=node$/m, "gt_runtime="));
    write("libexec/start.sh", read("scripts/standalone/start.sh"));
  }
  compile(target, join(out, isWindows ? "bin/gt.exe" : "libexec/gittool"));
}
