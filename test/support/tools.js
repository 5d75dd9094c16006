// Finds the outside programs that tests and benchmarks need. On Debian and Ubuntu, missing ones are unpacked into
// node_modules/.cache: that needs no root, changes nothing on the system, and starts no service.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
/** Under `test:standalone`, the folder of the executable that the suite runs. */
export const STANDALONE = process.env.GITTOOL_TEST_STANDALONE;
export const GT_BIN = join(STANDALONE ?? PROJECT, "bin");
const CACHE = join(PROJECT, "node_modules/.cache/gittool-tools");
export const UNPACKED = join(CACHE, "root");

/** Python's bindings to libgit2. */
const PYGIT2 = "pygit2/__init__.py";

/** What the whole suite needs beyond git and ssh. */
export const SUITE_TOOLS = [
  PYGIT2,
  ...["sshd", "libnss_wrapper.so", "gpg", "tmux", "fzf", "strace", "zsh", "fish", "tcsh", "openssl"],
  ...["rpmbuild", "zip", "unzip", "man", "ruby", "git-lfs", "pre-commit", "gnome-keyring-daemon", "lowntfs-3g"],
  "gitolite",
];

const PACKAGES = {
  [PYGIT2]: "python3-pygit2",
  sshd: "openssh-server",
  "libnss_wrapper.so": "libnss-wrapper",
  gpg: "gnupg",
  ps: "procps",
  gitolite: "gitolite3",
  rpmbuild: "rpm",
  man: "man-db",
  "gnome-keyring-daemon": "gnome-keyring",
  "lowntfs-3g": "ntfs-3g",
};
export const packageOf = (tool) => PACKAGES[tool] ?? tool;

function libraryFolders(root) {
  return ["usr/lib", "usr/lib64", "lib"]
    .map((folder) => join(root, folder))
    .filter(existsSync)
    .flatMap((folder) => [
      folder,
      ...readdirSync(folder)
        .filter((name) => name.includes("-linux-"))
        .map((name) => join(folder, name)),
    ]);
}

const unpackedPrograms = () => ["usr/bin", "usr/sbin", "bin", "sbin"].map((folder) => join(UNPACKED, folder));

/** The variables under which the unpacked programs run. */
export function toolEnvironment() {
  return {
    PATH: [process.env.PATH, "/usr/sbin", ...unpackedPrograms()].join(delimiter),
    LD_LIBRARY_PATH: libraryFolders(UNPACKED).join(delimiter),
  };
}

const pythonFolders = () => ["/", UNPACKED].map((root) => join(root, "usr/lib/python3/dist-packages"));

/** The distribution's Python, and the variables under which it finds unpacked modules. The one on PATH may be another. */
export function systemPython() {
  const program = ["/", UNPACKED].map((root) => join(root, "usr/bin/python3")).find(existsSync);
  return { program, env: { PYTHONPATH: pythonFolders().join(delimiter), PYTHONDONTWRITEBYTECODE: "1" } };
}

export function findTool(name) {
  if (name.endsWith(".py"))
    return pythonFolders()
      .map((folder) => join(folder, name))
      .find(existsSync);
  const folders = name.endsWith(".so")
    ? ["/", UNPACKED].flatMap(libraryFolders)
    : toolEnvironment().PATH.split(delimiter);
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/** GitHub's own description of its API. Its package unpacks to 400 MB, so only this file is taken from it. */
export function githubDescription() {
  const file = "package/generated/api.github.com.json";
  if (!existsSync(join(CACHE, file))) {
    mkdirSync(CACHE, { recursive: true });
    const tarball = execFileSync("npm", ["pack", "--silent", "@octokit/openapi@24.0.0"], {
      cwd: CACHE,
      encoding: "utf8",
    }).trim();
    execFileSync("tar", ["-xzf", tarball, file], { cwd: CACHE });
    rmSync(join(CACHE, tarball));
  }
  return join(CACHE, file);
}

export function installTools(names) {
  const missing = names.filter((name) => !findTool(name));
  if (missing.length === 0) return;
  if (!findTool("apt-get")) throw new Error(`Install these first: ${missing.join(", ")}`);
  console.error(`Unpacking ${missing.join(", ")} into node_modules/.cache`);

  const downloads = join(CACHE, "downloads");
  rmSync(downloads, { recursive: true, force: true });
  for (const folder of [join(CACHE, "lists/partial"), downloads, UNPACKED]) mkdirSync(folder, { recursive: true });
  const settings = [
    `Dir::State::lists=${CACHE}/lists`,
    `Dir::Cache=${CACHE}`,
    "Debug::NoLocking=1",
    "APT::Sandbox::User=root",
  ];
  const apt = (...args) =>
    execFileSync("apt-get", [...settings.flatMap((setting) => ["-o", setting]), "-q", ...args], {
      cwd: downloads,
      encoding: "utf8",
      env: { ...process.env, LC_ALL: "C" },
    });
  apt("update");
  const plan = apt("install", "--simulate", "--no-install-recommends", ...missing.map(packageOf));
  // An upgrade has its old version in brackets after the name, and the installed one will do.
  apt("download", ...Array.from(plan.matchAll(/^Inst (\S+) \(/gm), (match) => match[1]));
  for (const file of readdirSync(downloads)) execFileSync("dpkg-deb", ["--extract", join(downloads, file), UNPACKED]);
}

/** Leads an unpacked rpm to its own files. */
export function relocationVariables() {
  const [rpm, magic] = ["usr/lib/rpm", "usr/lib/file/magic.mgc"].map((path) => join(UNPACKED, path));
  return { ...(existsSync(rpm) && { RPM_CONFIGDIR: rpm }), ...(existsSync(magic) && { MAGIC: magic }) };
}
