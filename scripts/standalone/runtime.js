// Bun's runtimes, from which the executables are made. They are fetched when needed, since each is 100 MB.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** From 1.5 on, an archive would be over 60 MB. */
export const BUN_VERSION = "1.4.5";
const CACHE = fileURLToPath(new URL(`../../node_modules/.cache/gittool-bun/${BUN_VERSION}`, import.meta.url));

/** By gt's name for a platform: Bun's, and the checksum of its package. `baseline` also runs on CPUs without AVX2. */
export const TARGETS = {
  "linux-x64": [
    "linux-x64-baseline",
    "s8yMwYcFnnrA178gji0gZbkE2WVDej/Ti1x770oPfihxyRxSMNhGhiAQNXV53aDeraZxksdvKV/RAdQBCd0qPA==",
  ],
  "linux-arm64": [
    "linux-aarch64",
    "4BXmsSKnjOrlGWqZV4x/oWa7AVoR+B6lCXddMzOAXBIm3t50eslg9wb66gmtW1AamEQ1l1CDvmmruysEhqOWMg==",
  ],
  "linux-x64-musl": [
    "linux-x64-musl-baseline",
    "cWJhU8h0+MiUgpSt99sQhjxLIIosKEcKYdtKddohokUvAuN6jKOy7g7+QDTZTXtwHxz93wL3BX+L6wXVPDUH3A==",
  ],
  "linux-arm64-musl": [
    "linux-aarch64-musl",
    "XCNc+WvvMAdNNb+OWTogpy+N9wm62fkVeEVLb6how0RZhW5LPi6c7BlkeVCuWps7XjEl2saFpHFa20/1E+PAHg==",
  ],
  "macos-x64": [
    "darwin-x64",
    "qkLPMGHZM9NI6CeHTWwVezzmlo6cC4Ta7yUAjYIWXS366qQcOlcp75t2uZyiuVRBMPS0h9qE0tCcvCHGaFqjJg==",
  ],
  "macos-arm64": [
    "darwin-aarch64",
    "4MIFXHmctH2EhAxLXm2/qxNtv17dFtLJylvaOCsrgq6KSqHTs6eW5YSrJjRbJxYUJaR901fsN8JfZOa+CsWpWQ==",
  ],
  "windows-x64": [
    "windows-x64-baseline",
    "/U3Dc74uGqE6EUqef7mPtg9KwJs7iJH4JHRMfIZIn18MrJh6Xz4gVvWDXRvzCL2j8wPlTnJVyrO4n7Qq4uM7TQ==",
  ],
};

export function hostTarget() {
  const system = { linux: "linux", darwin: "macos", win32: "windows" }[process.platform];
  const isMusl = system === "linux" && !process.report.getReport().header.glibcVersionRuntime;
  const target = `${system}-${process.arch}${isMusl ? "-musl" : ""}`;
  if (target in TARGETS) return target;
  throw new Error(
    `There is no executable for ${process.platform} on ${process.arch}. Install the npm package instead.`,
  );
}

/** The path of the target's runtime, as Bun published it. */
export function runtimeFor(target) {
  const [name, checksum] = TARGETS[target];
  const program = target.startsWith("windows") ? "bun.exe" : "bun";
  const path = join(CACHE, `${name}-${program}`);
  if (existsSync(path)) return path;
  mkdirSync(CACHE, { recursive: true });
  const work = mkdtempSync(join(CACHE, "fetch-"));
  try {
    const options = { cwd: work, encoding: "utf8", shell: process.platform === "win32" };
    const file = execFileSync(
      "npm",
      ["pack", "--silent", "--dry-run=false", `@oven/bun-${name}@${BUN_VERSION}`],
      options,
    ).trim();
    if (
      createHash("sha512")
        .update(readFileSync(join(work, file)))
        .digest("base64") !== checksum
    )
      throw new Error(`${file} is not the package that was pinned.`);
    execFileSync("tar", ["-xzf", file], { cwd: work });
    renameSync(join(work, "package/bin", program), path);
    return path;
  } finally {
    rmSync(work, { recursive: true });
  }
}

/**
 * The runtime obeys variables such as BUN_OPTIONS, BUN_BE_BUN and BUN_INSPECT before any code of gt's runs, and has no
 * switch against that. So the copy looks for other names, and the variables still reach the programs that gt starts.
 */
const STEERING =
  /\bJSC_(?=[a-z])|BUN_(?=[A-Z])(?!COMPILED)|NODE_(?=TLS_REJECT|CHANNEL_|UNIQUE_ID|DEBUG|COMPILE_CACHE|PRESERVE_SYM|USE_ENV_PROXY|USE_SYSTEM_CA|V8_COVERAGE)/g;

export function writeDeafCopy(runtime, path) {
  const bytes = readFileSync(runtime);
  for (const { index } of bytes.toString("latin1").matchAll(STEERING)) bytes.write("q", index);
  writeFileSync(path, bytes, { mode: 0o755 });
}
