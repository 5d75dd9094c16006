import { describe, expect, test } from "vitest";
import { portHint } from "../../../src/tools/forge/addresses.js";
import { newHome } from "../../support/fixtures.js";
import { forgeNamed } from "../../support/named-forge.js";

const AZURE_SSH = "git@ssh.dev.azure.com:v3/acme/My%20Shop/app";
const AZURE_WEB = "https://dev.azure.com/acme/My%20Shop/_git/app";

describe("remote-proto", () => {
  test.each([
    [AZURE_SSH, "https", AZURE_WEB],
    [AZURE_SSH, "ssh", "ssh://git@ssh.dev.azure.com/v3/acme/My%20Shop/app"],
    ["ssh://git@ssh.dev.azure.com/v3/acme/My%20Shop/app", "git", AZURE_SSH],
    ["git@azure:v3/acme/My%20Shop/app", "https", AZURE_WEB],
    ["acme@vs-ssh.visualstudio.com:v3/acme/My%20Shop/app", "https", AZURE_WEB],
    ["https://acme@dev.azure.com/acme/My%20Shop/_git/app", "git", AZURE_SSH],
    ["https://acme.visualstudio.com/DefaultCollection/My%20Shop/_git/app", "git", AZURE_SSH],
    ["https://acme.visualstudio.com/shop/_git/app", "https", "https://acme.visualstudio.com/shop/_git/app"],
    ["https://dev.azure.com/acme/_git/shop", "git", "git@ssh.dev.azure.com:v3/acme/shop/shop"],
    ["https://git.sr.ht/~me/app", "git", "git@git.sr.ht:~me/app"],
    ["https://git.sr.ht/~me/app", "ssh", "ssh://git@git.sr.ht/~me/app"],
    ["git@git.sr.ht:~me/app", "https", "https://git.sr.ht/~me/app"],
    ["git@git.sr.ht:~me/app.git", "https", "https://git.sr.ht/~me/app.git"],
    ["https://hut.example/~me/app", "git", "git@hut.example:~me/app"],
    ["https://tfs.example/all/shop/_git/app", "ssh", "ssh://git@tfs.example/all/shop/_git/app"],
    ["https://bitbucket.org/acme/app", "git", "git@ssh.bitbucket.org:acme/app.git"],
    ["git@bitbucket.org:acme/app.git", "git", "git@ssh.bitbucket.org:acme/app.git"],
    ["git@ssh.bitbucket.org:acme/app.git", "https", "https://bitbucket.org/acme/app.git"],
    ["ssh://aws/v1/repos/app", "git", "KEYID@aws:v1/repos/app"],
    ["https://acme.ghe.com/acme/app", "git", "acme@acme.ghe.com:acme/app.git"],
  ])("%s as %s is %s", async (origin, protocol, updated) => {
    const home = newHome();
    home.write(".ssh/config", "Host azure\n  HostName ssh.dev.azure.com\nHost aws\n  User KEYID\n");
    const repository = await home.repository("app", { origin });
    await home.must("gt", ["remote-proto", protocol], repository);
    expect(await home.git(["ls-remote", "--get-url"], repository)).toBe(updated);
  });

  test("the name that holds the user's key is kept, and a form that gt does not know is left alone", async () => {
    const home = newHome();
    home.write(".ssh/config", "Host bitbucket.org\n  HostName ssh.bitbucket.org\n  IdentityFile ~/.ssh/mine\n");
    const old = "ssh://acme@vs-ssh.visualstudio.com:22/shop/_ssh/app";
    const repository = await home.repository("app", { origin: "https://bitbucket.org/acme/app.git", old });
    await home.must("gt", ["remote-proto", "git"], repository);
    expect(await home.git(["ls-remote", "--get-url"], repository)).toBe("git@bitbucket.org:acme/app.git");
    expect((await home.gt(["remote-proto", "https", "--remote", "old"], repository)).status).toBe(1);
    expect(await home.git(["ls-remote", "--get-url", "old"], repository)).toBe(old);
  });
});

describe.each([
  ["ssh.dev.azure.com", AZURE_WEB, AZURE_SSH, "v3/acme/My%20Shop/app"],
  ["git.sr.ht", "https://git.sr.ht/~me/app", "git@git.sr.ht:~me/app", "~me/app"],
])("on %s", (host, web, ssh, path) => {
  async function serve() {
    const { home, forge } = await forgeNamed(host);
    await forge.createRepository(path, ["me"]);
    return { home, forge };
  }

  test("deploy gives the web and the SSH URL one key, and asks for the forge's own path", async () => {
    const { home, forge } = await serve();
    const { stdout, stderr } = await home.gt(["deploy", web, "a"]);
    expect(stderr).toContain("knows of no deploy keys");
    forge.addKey("me", stdout);
    for (const [url, cwd] of [
      [web, "a"],
      [ssh, "b"],
    ]) {
      await home.must("gt", ["deploy", url, cwd]);
      expect((await home.git(["config", "remote.origin.url"], { cwd })).split(":")[1]).toBe(path);
    }
    expect(await home.json(["deploy-key", "list"])).toHaveLength(1);
  });

  test("clone, and exec's key for one repository, take the web URL", async () => {
    const { home, forge } = await serve();
    const key = home.at("key");
    forge.addKey("me", await home.keygen(key));
    await home.keygen("other");
    await home.must("gt", ["exec", "--key", "other", "--repo-key", `${web}=${key}`, "--", "git", "ls-remote", ssh]);
    await home.add("me", ["--hostname", host, "--path", key]);
    await home.must("gt", ["clone", "--alias", "me", web, "app"]);
    expect(await home.git(["config", "remote.origin.url"], { cwd: "app" })).toBe(`git@me:${path}`);
  });
});

test.each([
  ["git.sr.ht/~me/app", "https://git.sr.ht/~me/app"],
  ["dev.azure.com/acme/shop/_git/app", "https://dev.azure.com/acme/shop/_git/app"],
  ["bitbucket.org/acme/app", "https://bitbucket.org/acme/app.git"],
])("vendor spells %s out as %s", async (ref, url) => {
  const { stdout, stderr } = await newHome().gt(["vendor", ref, "--dry-run"]);
  expect(`${stdout}${stderr}`.split(/\s+/)).toContain(url);
});

describe("a port in the host:path form", () => {
  test.each([
    ["git@h.example:2222/acme/app.git", "ssh://git@h.example:2222/acme/app.git"],
    ["h.example:22/app", "ssh://h.example:22/app"],
    ["git@ssh.github.com:443/acme/app", "ssh://git@ssh.github.com:443/acme/app"],
    ["git@github.com:2222/app", undefined],
    ["git@h.example:99999/app", undefined],
    ["git@h.example:2222.git", undefined],
    ["ssh://git@h.example/2222/app", undefined],
  ])("%s hints at %s", (url, meant) => {
    expect(portHint(url)?.meant).toBe(meant);
  });

  test("each command that meets one gives the hint, and goes on as git would", async () => {
    const home = newHome();
    const url = "git@h.example:2222/acme/app.git";
    const app = await home.repository("app", { origin: url });
    for (const args of [
      ["clone", url, "new"],
      ["deploy", url],
      ["remote-proto", "ssh"],
      ["vendor", url],
    ]) {
      const { status, stderr } = await home.gt([...args, "--dry-run"], app);
      expect([args[0], status, stderr.split("write ssh://git@h.example:2222/acme/app.git").length]).toEqual([
        args[0],
        0,
        2,
      ]);
    }
    const { checks } = await home.json(["doctor"], app);
    await home.must("sh", ["-c", checks.find(({ id }) => id === "port-in-path").fix], app);
    expect(await home.git(["ls-remote", "--get-url"], app)).toBe("ssh://git@h.example:2222/acme/app.git");
  });
});
