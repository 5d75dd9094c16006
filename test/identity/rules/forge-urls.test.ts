import { expect, test } from "vitest";
import { forgeNamed } from "../../support/named-forge.js";

const STORE = ".config/gittool/identities.json";

/** The identity `work` on a forge that has these repositories. */
async function workAt(sshHost, paths, hostname = sshHost) {
  const { home, forge } = await forgeNamed(sshHost);
  for (const path of paths) await forge.createRepository(path, ["work"]);
  forge.addKey("work", await home.add("work", ["--hostname", hostname, "--type", "ed25519"]));
  const bind = (...flags) => home.gt(["profile", "bind", "work", ...flags]);
  const editStore = (fields) => home.write(STORE, JSON.stringify({ ...JSON.parse(home.read(STORE)), ...fields }));
  let count = 0;
  /** Where git sends a repository's URL, and who commits there. */
  const under = async (origin) => {
    count += 1;
    const repository = await home.repository(`r${count}`, { origin });
    const email = (await home.run("git", ["config", "user.email"], repository)).stdout.trim();
    expect((await home.json(["whoami"], repository)).alias).toBe(email ? "work" : null);
    return [await home.git(["ls-remote", "--get-url"], repository), email];
  };
  return { home, forge, bind, editStore, under };
}

const WORK = "work@example.com";

test("a rule for an Azure project sends each of its URLs to the right path", async () => {
  const path = "v3/acme/My%20Shop/app";
  const { home, forge, bind, under } = await workAt("ssh.dev.azure.com", [path], "dev.azure.com");
  expect((await bind("--remote", "dev.azure.com/acme/My Shop", "--https")).status).toBe(0);
  await home.git(["clone", "https://acme@dev.azure.com/acme/My%20Shop/_git/app"]);
  // No rewrite takes this case, so gt's script must.
  await home.run("git", ["ls-remote", "ssh://git@ssh.dev.azure.com/v3/Acme/My%20Shop/app"]);
  expect(forge.log()).toEqual([`work upload-pack ${path}`, "work upload-pack v3/Acme/My Shop/app"]);
  for (const url of [
    "https://dev.azure.com/acme/My%20Shop/_git/app",
    "https://acme.visualstudio.com/DefaultCollection/My%20Shop/_git/app",
    `git@ssh.dev.azure.com:${path}`,
  ])
    expect(await under(url)).toEqual([`git@work:${path}`, WORK]);
  const [short, other] = ["https://dev.azure.com/acme/_git/My%20Shop", "https://dev.azure.com/acme/other/_git/app"];
  expect([await under(short), await under(other)]).toEqual([
    [short, WORK],
    [other, ""],
  ]);
});

test("a rule for one Azure repository takes its web URL, and no longer name", async () => {
  const { home, forge, bind, under } = await workAt("ssh.dev.azure.com", ["v3/acme/shop/app"]);
  const url = "https://dev.azure.com/acme/shop/_git/app";
  await bind("--remote", url, "--https");
  await home.git(["clone", url]);
  expect(forge.log()).toEqual(["work upload-pack v3/acme/shop/app"]);
  expect(await under(`${url}-extra`)).toEqual([`${url}-extra`, ""]);
});

test("--https on Azure is refused where git could not carry it out", async () => {
  const { home, bind } = await workAt("ssh.dev.azure.com", []);
  const before = home.snapshot();
  for (const answer of [
    await bind("--remote", "dev.azure.com/acme", "--https"),
    await bind("--dir", "code", "--https"),
    await home.gt(["profile", "default", "work", "--https"]),
  ])
    expect(answer).toMatchObject({ status: 1, stderr: expect.stringContaining("ORGANIZATION/PROJECT --https") });
  expect(home.snapshot()).toEqual(before);
});

test.each(["dev.azure.com/acme", "dev.azure.com/v3/acme"])(
  "the stored rule %s covers both forms, breaks neither, and unbinds by either",
  async (remote) => {
    const { home, editStore, under } = await workAt("ssh.dev.azure.com", []);
    editStore({ rules: [{ alias: "work", remote, https: true }] });
    await home.gt(["doctor", "--fix"]);
    const web = "https://acme@dev.azure.com/acme/shop/_git/app";
    expect(await under(web)).toEqual([web, WORK]);
    expect(await under("git@ssh.dev.azure.com:v3/acme/shop/app")).toEqual(["git@work:v3/acme/shop/app", WORK]);
    await home.must("gt", ["profile", "unbind", "work", "--remote", "https://acme.visualstudio.com/*"]);
    expect(await under(web)).toEqual([web, ""]);
  },
);

test.each([
  ["--remote", "git.sr.ht/~me"],
  ["--remote", "git.sr.ht/me"],
  ["--remote", "https://git.sr.ht/~me/app"],
  ["--dir", "."],
])("on sourcehut, %s %s --https adds no suffix", async (...flags) => {
  const { home, forge, bind } = await workAt("git.sr.ht", ["~me/app"]);
  await bind(...flags, "--https");
  await home.git(["clone", "https://git.sr.ht/~me/app"]);
  await home.git(["clone", "ssh://git@git.sr.ht/~me/app", "again"]);
  expect(forge.log()).toEqual(Array(2).fill("work upload-pack ~me/app"));
  expect(await home.git(["ls-remote", "--get-url"], { cwd: "app" })).toMatch(/:~me\/app$/);
  expect(await home.json(["whoami"], { cwd: "app" })).toMatchObject({ email: WORK, problems: [] });
});

test.each(["corp.invalid", "ssh.corp.invalid"])("a forge below a sub-path, with SSH at %s", async (host) => {
  const { home, bind, editStore, under } = await workAt(host, []);
  editStore({ forges: [{ host, kind: "gitlab", apiUrl: "https://corp.invalid/gitlab/api/v4" }] });
  const [web, beside] = ["https://corp.invalid/gitlab/acme/app.git", "https://corp.invalid/wiki/pages.git"];
  expect((await bind("--remote", "corp.invalid/gitlab/acme", "--https")).status).toBe(0);
  for (const url of [web, `git@${host}:acme/app.git`])
    expect(await under(url)).toEqual(["git@work:acme/app.git", WORK]);

  await home.must("gt", ["profile", "default", "work", "--https"]);
  expect(await under("https://corp.invalid/gitlab/other/app.git")).toEqual(["git@work:other/app.git", WORK]);
  expect(await under(beside)).toEqual([beside, WORK]);
  const app = await home.repository("app", { origin: "git@work:acme/app.git" });
  await home.must("gt", ["remote-proto", "https"], app);
  expect(await home.git(["config", "remote.origin.url"], app)).toBe(web);
});

test("a key for one repository is found by its web URL below a sub-path", async () => {
  const host = "ssh.corp.invalid";
  const { home, forge, editStore } = await workAt(host, ["acme/app"]);
  editStore({ forges: [{ host, kind: "gitlab", apiUrl: "https://corp.invalid/gitlab/api/v4" }] });
  forge.addKey("deploy", await home.keygen("deploy"));
  forge.allow("deploy", "acme/app");
  const keys = ["--alias", "work", "--repo-key", "https://corp.invalid/gitlab/acme/app.git=deploy"];
  await home.must("gt", ["exec", ...keys, "--", "git", "ls-remote", `git@${host}:acme/app.git`]);
  expect(forge.log()).toEqual(["deploy upload-pack acme/app"]);
});

test("a web URL with a user's name, which --https cannot rewrite, is reported with a mend that works", async () => {
  const { home, forge, bind } = await workAt("ssh.bitbucket.org", ["acme/app"], "bitbucket.org");
  await bind("--remote", "bitbucket.org/acme", "--https");
  const app = await home.repository("app", { origin: "https://me@bitbucket.org/acme/app.git" });
  const { problems } = await home.json(["whoami"], app);
  expect(problems).toMatchObject([{ id: "near-miss", message: expect.stringContaining("stays on HTTPS") }]);
  await home.must("sh", ["-c", problems[0].fix], app);
  await home.git(["fetch"], app);
  expect(forge.log()).toEqual(["work upload-pack acme/app"]);
});
