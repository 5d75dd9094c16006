import { execFileSync } from "node:child_process";
import { copyFileSync, cpSync, lstatSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { fileURLToPath } from "node:url";

/** The platforms that get packages, by each format's name for them. */
export const ARCHITECTURES = {
  "linux-x64": { deb: "amd64", rpm: "x86_64" },
  "linux-arm64": { deb: "arm64", rpm: "aarch64" },
};
const PROGRAM = fileURLToPath(new URL("../../bin/gittool", import.meta.url));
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

/** Lays out below `root` what a package installs. The executable may be another machine's, so nothing runs it. */
export function stageSystem(unpacked, root) {
  cpSync(unpacked, join(root, "usr/lib/gittool"), { recursive: true });
  // The package manager removes it, not install.sh.
  rmSync(join(root, "usr/lib/gittool/install.sh"));
  for (const [folder, place] of Object.entries({ bin: "usr/bin", man: "usr/share/man/man1" })) {
    mkdirSync(join(root, place), { recursive: true });
    for (const name of readdirSync(join(unpacked, folder)))
      symlinkSync(posix.relative(place, `usr/lib/gittool/${folder}/${name}`), join(root, place, name));
  }
  for (const [shell, path] of Object.entries(COMPLETIONS))
    write(join(root, path), execFileSync(process.execPath, [PROGRAM, "completion", shell]));
  return root;
}

/** Both formats sort a pre-release first only if it follows a tilde. */
const packageVersion = (version) => version.replaceAll("-", "~");

export function buildDeb({ name, version, description, maintainer, homepage }, target, root, out) {
  const file = `${name}_${version}_${ARCHITECTURES[target].deb}.deb`;
  const fields = [
    `Package: ${name}`,
    `Version: ${packageVersion(version)}`,
    ...[`Architecture: ${ARCHITECTURES[target].deb}`, "Section: vcs", "Priority: optional"],
    `Maintainer: ${maintainer}`,
    ...(homepage ? [`Homepage: ${homepage}`] : []),
    "Depends: libc6, git (>= 1:2.36), openssh-client (>= 1:8.9)",
    "Suggests: gnupg, fzf",
    `Description: ${SUMMARY}\n ${description.split(": ").at(-1)}.`,
  ];
  write(join(root, "DEBIAN/control"), `${fields.join("\n")}\n`);
  execFileSync("dpkg-deb", ["--root-owner-group", "-Zgzip", "-z6", "--build", root, join(out, file)]);
  rmSync(join(root, "DEBIAN"), { recursive: true });
  return file;
}

export function buildRpm({ name, version, description, license, homepage }, target, root, out, work) {
  const file = `${name}-${version}-1.${ARCHITECTURES[target].rpm}.rpm`;
  const shared = readdirSync(root, { recursive: true }).filter(
    (path) => !path.startsWith("usr/lib/") && !lstatSync(join(root, path)).isDirectory(),
  );
  const spec = [
    `Name: ${name}`,
    `Version: ${packageVersion(version)}`,
    ...["Release: 1", "AutoReqProv: no", `Summary: ${SUMMARY}`, `License: ${license}`],
    ...(homepage ? [`URL: ${homepage}`] : []),
    "Requires: git-core >= 2.36, openssh-clients >= 8.9",
    ...["%description", `${description}.`],
    ...["%install", 'cp -a "$STAGED/usr" "%{buildroot}"'],
    ...["%files", "%defattr(-,root,root)", "/usr/lib/gittool", ...shared.map((path) => `/${path}`)],
  ];
  write(join(work, "gittool.spec"), `${spec.join("\n")}\n`);
  // With no step after %install, rpm neither strips the executable, nor compresses the linked man pages, nor rewrites the scripts' first lines.
  const macros = {
    _topdir: work,
    _tmppath: work,
    _dbpath: work,
    _rpmdir: work,
    _rpmfilename: file,
    __os_install_post: "%{nil}",
    _binary_payload: "w6.gzdio",
    _build_id_links: "none",
    debug_package: "%{nil}",
  };
  const defines = Object.entries(macros).flatMap((macro) => ["--define", macro.join(" ")]);
  execFileSync(
    "rpmbuild",
    [...defines, "--quiet", "--target", ARCHITECTURES[target].rpm, "-bb", join(work, "gittool.spec")],
    {
      env: { ...process.env, STAGED: root },
    },
  );
  copyFileSync(join(work, file), join(out, file));
  return file;
}
