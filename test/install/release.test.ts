import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { newHome } from "../support/fixtures.js";
import { createHome } from "../support/home.js";
import { expectMainJobToWork } from "../support/main-job.js";
import { usePrefix } from "../support/package.js";
import { PROJECT, relocationVariables } from "../support/tools.js";

const NAME = `gittool-${manifest.version}`;
const env = relocationVariables();
const builder = createHome();
const built = (file) => builder.at(`out/${file}`);

beforeAll(async () => {
  await builder.must("gpg", ["--batch", "--passphrase", "", "--quick-gen-key", "release@example.com", "ed25519"]);
  builder.onDispose(() => builder.run("gpgconf", ["--kill", "all"]));
  const flags = ["--out", "out", "--url", "https://downloads.example/v1/", "--sign", "release@example.com"];
  await builder.must("node", [join(PROJECT, "scripts/release/release.js"), ...flags], { env });
});
afterAll(() => builder.dispose());

test("every file has its checksum, the checksums their signature, and the formula its archive", async () => {
  const checked = await builder.must("sha256sum", ["--check", "SHA256SUMS"], { cwd: "out" });
  expect(checked.split("\n")).toHaveLength(readdirSync(built(".")).length - 2);
  await builder.must("gpg", ["--verify", "SHA256SUMS.asc", "SHA256SUMS"], { cwd: "out" });
  const [sha256] = (await builder.must("sha256sum", [built(`${NAME}.tar.gz`)])).split(" ");
  expect(builder.read(built("gittool.rb"))).toMatch(
    new RegExp(`url "https://downloads.example/v1/${NAME}.tar.gz".*${sha256}`, "s"),
  );
  expect(await builder.must("ruby", ["--disable-gems", "-c", built("gittool.rb")])).toBe("Syntax OK");
});

test.each([
  ["tar.gz", "tar", "-xf"],
  ["zip", "unzip", "-q"],
])("the %s installs, and does the main job", async (extension, program, flag) => {
  const home = newHome();
  await home.must(program, [flag, built(`${NAME}.${extension}`)]);
  await home.must(home.at(`${NAME}/install.sh`), ["--prefix=prefix"]);
  rmSync(home.at(NAME), { recursive: true });
  usePrefix(home, home.at("prefix"));
  await expectMainJobToWork(home);
});

// Each works on a root of its own, which has none of the dependencies.
const MANAGERS = {
  dpkg(root) {
    for (const folder of ["updates", "info"]) mkdirSync(join(root, "var/lib/dpkg", folder), { recursive: true });
    const flags = [`--root=${root}`, `--log=${root}/log`, "--force-not-root", "--force-depends", "--force-bad-path"];
    const file = built(`gittool_${manifest.version}_all.deb`);
    return [
      ["--install", file],
      ["--verify", "gittool"],
      ["--purge", "gittool"],
    ].map((args) => [...flags, ...args]);
  },
  rpm(root) {
    const flags = ["--dbpath", join(root, "database"), "--nodeps"];
    const install = ["--install", "--badreloc", "--relocate", `/usr=${root}/usr`, built(`${NAME}-1.noarch.rpm`)];
    return [install, ["--verify", "--nouser", "--nogroup", "gittool"], ["--erase", "gittool"]].map((args) => [
      ...args,
      ...flags,
    ]);
  },
};

test.each(Object.keys(MANAGERS))(
  "%s installs its package, which does the main job, and removes it",
  async (manager) => {
    const home = newHome();
    const root = join(home.root, "system");
    const [install, verify, remove] = MANAGERS[manager](root);
    await home.must(manager, install, { env });
    usePrefix(home, join(root, "usr"));
    await expectMainJobToWork(home);
    expect(await home.must("git", ["vendor", "--help"])).toContain("GIT-VENDOR(1)");
    expect(await home.must(manager, verify, { env })).toBe("");
    await home.must(manager, remove, { env });
    expect(["usr/lib/gittool", "usr/bin/gt"].filter((path) => existsSync(join(root, path)))).toEqual([]);
  },
);
