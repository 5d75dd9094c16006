import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { ARCHITECTURES } from "../../scripts/release/linux-packages.js";
import { hostTarget } from "../../scripts/standalone/runtime.js";
import { newHome } from "../support/fixtures.js";
import { createHome } from "../support/home.js";
import { expectMainJobToWork } from "../support/main-job.js";
import { npmEnvironment, usePrefix } from "../support/package.js";
import { PROJECT, relocationVariables } from "../support/tools.js";

const NAME = `gittool-${manifest.version}-${hostTarget()}`;
const WINDOWS = `gittool-${manifest.version}-windows-x64`;
const ARCHITECTURE = ARCHITECTURES[hostTarget()];
const env = relocationVariables();
const builder = createHome();
const built = (file) => builder.at(`out/${file}`);

beforeAll(async () => {
  await builder.must("gpg", ["--batch", "--passphrase", "", "--quick-gen-key", "release@example.com", "ed25519"]);
  builder.onDispose(() => builder.run("gpgconf", ["--kill", "all"]));
  const flags = ["--out", "out", "--url", "https://downloads.example/v1/", "--sign", "release@example.com"];
  const targets = ["--target", hostTarget(), "--target", "windows-x64"];
  await builder.must("node", [join(PROJECT, "scripts/release/release.js"), ...flags, ...targets], {
    env: { ...env, ...npmEnvironment() },
  });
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

/** A home in which any start of Node fails. */
function withoutNode() {
  const home = newHome();
  home.program("node", "exit 9");
  return home;
}

test("the archive installs, and does the main job", async () => {
  const home = withoutNode();
  await home.must("tar", ["-xf", built(`${NAME}.tar.gz`)]);
  await home.must(home.at(`${NAME}/install.sh`), ["--prefix=prefix"]);
  rmSync(home.at(NAME), { recursive: true });
  usePrefix(home, home.at("prefix"));
  await expectMainJobToWork(home);
});

test("Windows' archive has gt.exe", async () => {
  const files = await builder.must("unzip", ["-Z1", built(`${WINDOWS}.zip`)]);
  expect(files.split("\n")).toEqual(expect.arrayContaining([`${WINDOWS}/bin/gt.exe`, `${WINDOWS}/bin/git-deploy`]));
});

test("piped from curl, install.sh picks this platform's archive, and refuses one that was changed", async () => {
  const home = withoutNode();
  let extra = "x";
  const server = createServer(({ url }, response) => {
    if (!existsSync(built(url))) return response.writeHead(404).end();
    response.write(builder.read(built(url), null));
    response.end(url.endsWith(".tar.gz") ? extra : "");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  home.onDispose(() => server.close());
  const address = `http://127.0.0.1:${server.address().port}`;
  const install = (url = address) =>
    home.run("sh", ["-c", `curl -fsSL ${address}/install.sh | sh -s -- --url=${url} --prefix=prefix`]);

  expect(await install()).toMatchObject({ status: 1, stderr: expect.stringContaining("does not match its checksum") });
  expect((await install(`${address}/v0`)).stderr).toContain("Cannot download");
  expect((await install("ftp://127.0.0.1")).stderr).toContain("is not an https:// address");
  expect([home.snapshot(), home.snapshot("../tmp")]).toEqual([{}, {}]);
  extra = "";
  expect(await install()).toMatchObject({ status: 0, stdout: expect.stringContaining("Installed gt") });
  expect(await home.must(home.at("prefix/bin/gt"), ["--version"])).toBe(`gt ${manifest.version}`);
});

// Each works on a root of its own, which has none of the dependencies.
const MANAGERS = {
  dpkg(root) {
    for (const folder of ["updates", "info"]) mkdirSync(join(root, "var/lib/dpkg", folder), { recursive: true });
    const flags = [`--root=${root}`, `--log=${root}/log`, "--force-not-root", "--force-depends", "--force-bad-path"];
    const file = built(`gittool_${manifest.version}_${ARCHITECTURE.deb}.deb`);
    return [
      ["--install", file],
      ["--verify", "gittool"],
      ["--purge", "gittool"],
    ].map((args) => [...flags, ...args]);
  },
  rpm(root) {
    const flags = ["--dbpath", join(root, "database"), "--nodeps"];
    const install = [
      "--install",
      "--badreloc",
      "--relocate",
      `/usr=${root}/usr`,
      built(`gittool-${manifest.version}-1.${ARCHITECTURE.rpm}.rpm`),
    ];
    return [install, ["--verify", "--nouser", "--nogroup", "gittool"], ["--erase", "gittool"]].map((args) => [
      ...args,
      ...flags,
    ]);
  },
};

test.each(Object.keys(MANAGERS))(
  "%s installs its package, which does the main job, and removes it",
  async (manager) => {
    const home = withoutNode();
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
