// Builds the release files: an archive for each platform, and the packages and formula that carry the executable.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { layOut } from "../standalone/lay-out.js";
import { TARGETS } from "../standalone/runtime.js";
import { homebrewFormula } from "./homebrew.js";
import { ARCHITECTURES, buildDeb, buildRpm, stageSystem } from "./linux-packages.js";

const USAGE = `Usage: npm run release -- [options]

  --url URL          The folder that the files will be downloaded from, for the formula and install.sh
  --homepage URL     For the packages and the formula
  --maintainer TEXT  For the .deb, as "Name <email>"
  --sign KEYID       Add SHA256SUMS.asc, a detached GPG signature
  --target NAME      Only this platform; repeatable: ${Object.keys(TARGETS).join(", ")}
  --out DIR          Default: release/`;
const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
const TOOLS = { tar: "tar", zip: "zip", "dpkg-deb": "dpkg", rpmbuild: "rpm" };
const ARCHIVE_LIMIT = 60_000_000;

function readFlags() {
  const options = Object.fromEntries(
    ["url", "homepage", "maintainer", "sign", "out"].map((name) => [name, { type: "string" }]),
  );
  const others = { target: { type: "string", multiple: true }, help: { type: "boolean", short: "h" } };
  const { values } = parseArgs({ options: { ...options, ...others } });
  for (const name of ["url", "homepage"]) {
    if (values[name] !== undefined && !/^https?:\/\/[^\s"'\\#]+$/.test(values[name]))
      throw new Error(`--${name} takes a plain http or https URL.`);
  }
  if (/[\r\n]/.test(values.maintainer ?? "")) throw new Error("--maintainer takes one line.");
  const unknown = values.target?.find((target) => !Object.hasOwn(TARGETS, target));
  if (unknown) throw new Error(`There is no target ${unknown}.`);
  return { ...values, url: values.url?.replace(/\/$/, "") };
}

function requireTools() {
  for (const [program, packageName] of Object.entries(TOOLS)) {
    try {
      execFileSync(program, ["--version"], { stdio: "ignore" });
    } catch {
      throw new Error(`A release needs ${program}. Install the package ${packageName}.`);
    }
  }
}

/** Returns the names of the files: the archive first, then any packages. */
function buildTarget(about, target, out, work) {
  const name = `${about.name}-${about.version}-${target}`;
  const archive = `${name}.${target.startsWith("windows") ? "zip" : "tar.gz"}`;
  layOut(target, join(work, name));
  // zip would add to an earlier one.
  rmSync(join(out, archive), { force: true });
  if (archive.endsWith(".zip")) execFileSync("zip", ["-qrX", join(out, archive), name], { cwd: work });
  else execFileSync("tar", ["--owner=0", "--group=0", "-czf", join(out, archive), name], { cwd: work });
  if (statSync(join(out, archive)).size > ARCHIVE_LIMIT) throw new Error(`${archive} is over 60 MB.`);
  if (!ARCHITECTURES[target]) return [archive];
  const system = stageSystem(join(work, name), join(work, "system"));
  return [archive, buildRpm(about, target, system, out, work), buildDeb(about, target, system, out)];
}

function release(flags, work) {
  const manifest = JSON.parse(readFileSync(join(PROJECT, "package.json"), "utf8"));
  const out = resolve(process.env.INIT_CWD ?? ".", flags.out ?? join(PROJECT, "release"));
  const about = { ...manifest, homepage: flags.homepage, maintainer: flags.maintainer ?? "The gittool contributors" };
  const checksum = (file) =>
    createHash("sha256")
      .update(readFileSync(join(out, file)))
      .digest("hex");
  mkdirSync(out, { recursive: true });
  // An earlier signature would no longer fit.
  rmSync(join(out, "SHA256SUMS.asc"), { force: true });

  const [files, downloads] = [["gittool.rb", "install.sh"], {}];
  for (const target of flags.target ?? Object.keys(TARGETS)) {
    const [archive, ...packages] = buildTarget(about, target, out, join(work, target));
    rmSync(join(work, target), { recursive: true });
    files.push(archive, ...packages);
    const url = flags.url ? `${flags.url}/${archive}` : pathToFileURL(join(out, archive)).href;
    downloads[target] = { url, sha256: checksum(archive) };
  }
  writeFileSync(join(out, "gittool.rb"), homebrewFormula(about, downloads));
  const installer = readFileSync(join(PROJECT, "install.sh"), "utf8").replace(
    "RELEASE_URL=''",
    () => `RELEASE_URL='${flags.url ?? ""}'`,
  );
  writeFileSync(join(out, "install.sh"), installer, { mode: 0o755 });
  writeFileSync(join(out, "SHA256SUMS"), files.map((file) => `${checksum(file)}  ${file}\n`).join(""));
  if (flags.sign)
    execFileSync("gpg", ["--local-user", flags.sign, "--armor", "--detach-sign", "SHA256SUMS"], { cwd: out });

  for (const file of [...files, "SHA256SUMS", ...(flags.sign ? ["SHA256SUMS.asc"] : [])]) console.log(join(out, file));
  if (!flags.url) console.error("The formula names the local archives. Give --url before you publish it.");
}

process.umask(0o022);
const work = mkdtempSync(join(tmpdir(), "gt-release-"));
try {
  const flags = readFlags();
  if (flags.help) console.log(USAGE);
  else {
    requireTools();
    release(flags, work);
  }
} catch (error) {
  console.error(`error: ${error.message}\nSee: npm run release -- --help`);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}
