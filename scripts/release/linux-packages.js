import { execFileSync } from "node:child_process";
import { copyFileSync, lstatSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const SUMMARY = "Git over SSH with more than one key";
const COMPLETIONS = {
  bash: "usr/share/bash-completion/completions/gt",
  zsh: "usr/share/zsh/vendor-completions/_gt",
  fish: "usr/share/fish/vendor_completions.d/gt.fish",
};

function write(path, contents) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
}

/** Lays out below `root` what a package installs. */
export function stageSystem(unpacked, root) {
  execFileSync("sh", [join(unpacked, "install.sh"), `--prefix=${root}/usr`]);
  // The package manager removes it, not install.sh.
  for (const file of ["install.sh", ".installed-files"]) rmSync(join(root, "usr/lib/gittool", file));
  for (const [shell, path] of Object.entries(COMPLETIONS))
    write(join(root, path), execFileSync(join(root, "usr/bin/gt"), ["completion", shell]));
  return root;
}

/** Both formats sort a pre-release first only if it follows a tilde. */
const packageVersion = (version) => version.replaceAll("-", "~");

export function buildDeb({ name, version, description, maintainer, homepage }, root, out) {
  const file = `${name}_${version}_all.deb`;
  const fields = [
    `Package: ${name}`,
    `Version: ${packageVersion(version)}`,
    ...["Architecture: all", "Section: vcs", "Priority: optional"],
    `Maintainer: ${maintainer}`,
    ...(homepage ? [`Homepage: ${homepage}`] : []),
    "Depends: nodejs (>= 20.12), git (>= 1:2.36), openssh-client (>= 1:8.9)",
    "Suggests: gnupg, fzf",
    `Description: ${SUMMARY}\n ${description.split(": ").at(-1)}.`,
  ];
  write(join(root, "DEBIAN/control"), `${fields.join("\n")}\n`);
  execFileSync("dpkg-deb", ["--root-owner-group", "-Zxz", "--build", root, join(out, file)]);
  rmSync(join(root, "DEBIAN"), { recursive: true });
  return file;
}

export function buildRpm({ name, version, description, license, homepage }, root, out, work) {
  const file = `${name}-${version}-1.noarch.rpm`;
  const shared = readdirSync(root, { recursive: true }).filter(
    (path) => !path.startsWith("usr/lib/") && !lstatSync(join(root, path)).isDirectory(),
  );
  const spec = [
    `Name: ${name}`,
    `Version: ${packageVersion(version)}`,
    ...["Release: 1", "BuildArch: noarch", "AutoReqProv: no", `Summary: ${SUMMARY}`, `License: ${license}`],
    ...(homepage ? [`URL: ${homepage}`] : []),
    "Requires: nodejs(engine) >= 20.12, git-core >= 2.36, openssh-clients >= 8.9",
    ...["%description", `${description}.`],
    ...["%install", 'cp -a "$STAGED/usr" "%{buildroot}"'],
    ...["%files", "%defattr(-,root,root)", "/usr/lib/gittool", ...shared.map((path) => `/${path}`)],
  ];
  write(join(work, "gittool.spec"), `${spec.join("\n")}\n`);
  // With no step after %install, rpm neither compresses the linked man pages nor rewrites the scripts' first lines.
  const macros = {
    _topdir: work,
    _tmppath: work,
    _dbpath: work,
    _rpmdir: work,
    _rpmfilename: file,
    __os_install_post: "%{nil}",
  };
  const defines = Object.entries(macros).flatMap((macro) => ["--define", macro.join(" ")]);
  execFileSync("rpmbuild", [...defines, "--quiet", "-bb", join(work, "gittool.spec")], {
    env: { ...process.env, STAGED: root },
  });
  copyFileSync(join(work, file), join(out, file));
  return file;
}
