import { expect, test } from "vitest";
import { newHome, startForge } from "../../support/fixtures.js";
import { workRepository } from "../../support/identities.js";

test("npm fetches a dependency with the wrong key until the rule that gt names is made", async () => {
  const home = newHome();
  const forge = await startForge(home);
  await forge.addIdentity("work");
  forge.addKey("personal", await home.keygen(".ssh/id_ed25519"));
  const publish = async (name, manifest) => {
    await forge.createRepository(`acme/${name}`, ["work"]);
    const source = await home.repository(`sources/${name}`);
    home.write(`sources/${name}/package.json`, JSON.stringify({ name, version: "1.0.0", ...manifest }));
    await home.git(["add", "."], source);
    await home.git(["-c", "user.name=C", "-c", "user.email=c@example.com", "commit", "-m", "Start"], source);
    await home.git(["push", "--force", forge.gitDir(`acme/${name}`), "main"], source);
  };
  await publish("lib", {});
  await publish("app", { dependencies: { lib: `git+${forge.url("acme/lib")}` } });
  const mend = "gt profile bind work --remote 127.0.0.1/acme";
  const app = { cwd: "work/app" };
  for (const [args, where] of [
    [["clone", "--alias", "work", forge.url("acme/app"), app.cwd]],
    [["ssh", "select", "work"], app],
    [["profile", "bind", "work", "--dir", "work"]],
  ])
    expect(await home.gt(args, where)).toMatchObject({ status: 0, stderr: expect.stringContaining(mend) });
  for (const command of ["whoami", "audit", "doctor"])
    expect(await home.gt([command], app)).toMatchObject({ status: 1, stdout: expect.stringContaining(mend) });

  home.useNode();
  const install = () => home.run("npm", ["install", "--no-audit", "--no-fund", "--no-update-notifier"], app);
  expect((await install()).status).not.toBe(0);
  expect(forge.log().at(-1)).toBe("personal upload-pack acme/lib");
  await home.must("sh", ["-c", mend]);
  expect((await install()).status).toBe(0);
  expect(forge.log().at(-1)).toBe("work upload-pack acme/lib");
  expect((await home.gt(["whoami"], app)).status).toBe(0);
});

test("another owner's dependency is no error, and the default serves only its own identity", async () => {
  const { home, repository } = await workRepository();
  const mends = async () => (await home.json(["whoami"], repository)).problems.map(({ fix }) => fix);
  home.write("work/app/package-lock.json", '"resolved": "git+ssh://git@github.com/public/pad.git#0a1b"');
  home.write("work/app/Gemfile", 'gem "a", git: "git@github.com:partner/a"\ngem "b", git: "git@gitlab.com:acme/b"');
  home.write("work/app/requirements.txt", "git+https://github.com/acme/over-https");
  expect(await mends()).toEqual([]);
  expect((await home.gt(["doctor"], repository)).stdout.match(/gt profile bind.*/g)).toEqual([
    "gt profile bind work --remote github.com/partner",
  ]);

  home.write("work/app/Cargo.toml", 'lib = { git = "ssh://git@github.com/acme/lib" }');
  await home.must("gt", ["profile", "default", "personal"]);
  expect(await mends()).toEqual(["gt profile bind work --remote github.com/acme"]);
  await home.must("gt", ["profile", "default", "work"]);
  expect(await mends()).toEqual([]);
});

test("where cargo is installed, bind, default and doctor ask for its git setting until it is made", async () => {
  const { home } = await workRepository();
  home.env.CARGO_NET_GIT_FETCH_WITH_CLI = undefined;
  home.program("cargo", "exit 0");
  const asked = async () => (await home.gt(["doctor", "--git-only"])).stdout.includes("cargo cannot fetch");
  expect(await asked()).toBe(false);
  for (const args of [
    ["bind", "work", "--remote", "github.com/acme"],
    ["default", "personal"],
  ])
    expect((await home.gt(["profile", ...args])).stderr).toMatch(/cargo cannot fetch.*Mend: gt doctor --fix/);

  for (const [before, after] of [
    [undefined, "[net]\ngit-fetch-with-cli = true\n"],
    ["[net] # mine\r\nretry = 2\r\n", "[net] # mine\r\ngit-fetch-with-cli = true\r\nretry = 2\r\n"],
    ["net.retry = 2\n[build]\n", "net.git-fetch-with-cli = true\nnet.retry = 2\n[build]\n"],
  ]) {
    if (before) home.write(".cargo/config.toml", before);
    await home.gt(["doctor", "--git-only", "--fix"]);
    expect([home.read(".cargo/config.toml"), await asked()]).toEqual([after, false]);
  }

  home.write(".cargo/config.toml", "[net]\ngit-fetch-with-cli = false\n");
  const [mend] = /export CARGO.*/.exec((await home.gt(["doctor", "--git-only"])).stdout);
  expect((await home.run("sh", ["-c", `${mend}; gt doctor --git-only`])).stdout).not.toContain("cargo");
});

test("a Go module counts where the user's own rewrite sends it over SSH, and the rule then reaches it", async () => {
  const { home, repository } = await workRepository();
  home.write("work/app/go.mod", "module example.com/app\nrequire github.com/acme/lib v1.0.0\n");
  await home.git(["config", "--global", "url.git@github.com:.insteadOf", "https://github.com/"]);
  const { fix } = (await home.json(["whoami"], repository)).problems.find(({ id }) => id === "dependency-key");
  await home.must("sh", ["-c", fix]);
  expect(await home.git(["ls-remote", "--get-url", "https://github.com/acme/lib"])).toBe("git@work:acme/lib");
  expect((await home.gt(["whoami"], repository)).status).toBe(0);
});
