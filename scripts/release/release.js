// Builds the release files from dist/.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { homebrewFormula } from "./homebrew.js";
import { buildDeb, buildRpm, stageSystem } from "./linux-packages.js";

const USAGE = `Usage: npm run release -- [options]

  --url URL          The folder that the archive will be downloaded from, for the formula (default: the local file)
  --homepage URL     For the packages and the formula
  --maintainer TEXT  For the .deb, as "Name <email>"
  --sign KEYID       Add SHA256SUMS.asc, a detached GPG signature
  --out DIR          Default: release/`;
const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
const TOOLS = { tar: "tar", zip: "zip", "dpkg-deb": "dpkg", rpmbuild: "rpm" };

function readFlags() {
  const options = Object.fromEntries(
    ["url", "homepage", "maintainer", "sign", "out"].map((name) => [name, { type: "string" }]),
  );
  const { values } = parseArgs({ options: { ...options, help: { type: "boolean", short: "h" } } });
  for (const name of ["url", "homepage"]) {
    if (values[name] !== undefined && !/^https?:\/\/[^\s"\\#]+$/.test(values[name]))
      throw new Error(`--${name} takes a plain http or https URL.`);
  }
  if (/[\r\n]/.test(values.maintainer ?? "")) throw new Error("--maintainer takes one line.");
  return values;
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

function release(flags, work) {
  const { scripts, devDependencies, ...manifest } = JSON.parse(readFileSync(join(PROJECT, "package.json"), "utf8"));
  const out = resolve(process.env.INIT_CWD ?? ".", flags.out ?? join(PROJECT, "release"));
  const name = `${manifest.name}-${manifest.version}`;
  const about = { ...manifest, homepage: flags.homepage, maintainer: flags.maintainer ?? "The gittool contributors" };
  const checksum = (file) =>
    createHash("sha256")
      .update(readFileSync(join(out, file)))
      .digest("hex");
  mkdirSync(out, { recursive: true });

  for (const entry of [...manifest.files, "install.sh", "LICENSE", "README.md"])
    cpSync(join(PROJECT, entry), join(work, name, entry), { recursive: true });
  writeFileSync(join(work, name, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  const [archive, zip] = [`${name}.tar.gz`, `${name}.zip`];
  // zip would add to an earlier one, and an earlier signature would no longer fit.
  for (const file of [zip, "SHA256SUMS.asc"]) rmSync(join(out, file), { force: true });
  execFileSync("tar", ["--owner=0", "--group=0", "-czf", join(out, archive), name], { cwd: work });
  execFileSync("zip", ["-qrX", join(out, zip), name], { cwd: work });

  const system = stageSystem(join(work, name), join(work, "system"));
  const files = [archive, zip, buildRpm(about, system, out, work), buildDeb(about, system, out), "gittool.rb"];
  const url = flags.url ? `${flags.url.replace(/\/$/, "")}/${archive}` : pathToFileURL(join(out, archive)).href;
  writeFileSync(join(out, "gittool.rb"), homebrewFormula(about, url, checksum(archive)));
  writeFileSync(join(out, "SHA256SUMS"), files.map((file) => `${checksum(file)}  ${file}\n`).join(""));
  if (flags.sign)
    execFileSync("gpg", ["--local-user", flags.sign, "--armor", "--detach-sign", "SHA256SUMS"], { cwd: out });

  for (const file of [...files, "SHA256SUMS", ...(flags.sign ? ["SHA256SUMS.asc"] : [])]) console.log(join(out, file));
  if (!flags.url) console.error("The formula names the local archive. Give --url before you publish it.");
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
