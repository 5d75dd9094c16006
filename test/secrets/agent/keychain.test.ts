import { expect, test } from "vitest";
import { useApplesSsh, useMac } from "../../support/apple.js";
import { newHome, startForge } from "../../support/fixtures.js";
import { findTool } from "../../support/tools.js";
import { homeWithVault } from "../../support/vault.js";

const KEY = "id_ed25519_work";
const LOCKED = [["--passphrase-stdin"], { input: "sesame" }];

async function onMac(home = newHome()) {
  useMac(home);
  await home.useAgent();
  return { home, kept: useApplesSsh(home) };
}

async function expectValidForOtherSsh(home, hosts = []) {
  for (const host of ["work", "elsewhere", ...hosts]) await home.must(findTool("ssh"), ["-G", "-T", host]);
}

test("a key with a passphrase works after a restart, through rotation, and removal restores the config", async () => {
  const { home, kept } = await onMac();
  const forge = await startForge(home);
  const original = "User me\n\nHost box\n  Port 2222\n";
  home.write(".ssh/config", original);
  await forge.addIdentity("work", ...LOCKED);
  await forge.createRepository("acme/app", ["work"]);
  expect(kept(KEY)).toBe("sesame");
  await expectValidForOtherSsh(home);

  const restart = () => home.useAgent();
  await restart();
  await home.git(["clone", "work:acme/app"]);
  await restart();
  await home.must("gt", ["exec", "--alias", "work", "--", "git", "ls-remote", forge.url("acme/app")]);
  expect(await home.must("gt", ["agent", "add", "work"])).toBe('Loaded "work".');

  const rotated = await home.gt(["ssh", "rotate", "work", "--passphrase-stdin"], { input: "other" });
  expect([kept(KEY), rotated.stderr]).toEqual(["other", expect.stringContaining("old key's passphrase")]);
  expect((await home.gt(["ssh", "remove", "work"])).stderr).toContain(`"SSH: ${home.at(`.ssh/${KEY}`)}"`);
  expect(home.read(".ssh/config")).toBe(original);
});

test.each([
  ["at the top", 'IgnoreUnknown "Foo" # mine\nFoo 1\n', 'IgnoreUnknown "UseKeychain,Foo" # mine\n'],
  ["that has it already", "Host *\n  IgnoreUnknown Foo,Use*\n  Foo 1\n", "Host *\n  IgnoreUnknown Foo,Use*\n"],
  ["for one host", "Host box\n  IgnoreUnknown Foo\n", "IgnoreUnknown Foo,UseKeychain\n"],
  ["below the alias", "Host *\n  User me\n  IgnoreUnknown Foo\n  Foo 1\n", "IgnoreUnknown Foo,UseKeychain\n"],
])("the config stays valid for any ssh, with the user's IgnoreUnknown %s", async (_, config, expected) => {
  const { home } = await onMac();
  home.write(".ssh/config", config);
  await home.add("work", ...LOCKED);
  await home.add("second", ...LOCKED);
  expect(home.read(".ssh/config")).toContain(expected);
  expect(home.read(".ssh/config").match(/UseKeychain yes/g)).toHaveLength(2);
  await expectValidForOtherSsh(home, ["box", "second"]);
  await home.must("gt", ["ssh", "remove", "work"]);
  await expectValidForOtherSsh(home, ["box", "second"]);
});

test("a main config that is read-only is never made invalid", async () => {
  const { home, kept } = await onMac();
  home.env.GITTOOL_SSH_CONFIG = home.write(".ssh/mine", "");
  home.write(".ssh/config", "IgnoreUnknown Foo\nInclude mine\n", 0o400);
  const add = ["ssh", "add", "--alias", "work", "--email", "work@example.com", "--passphrase-stdin"];
  expect((await home.gt(add, { input: "sesame" })).stderr).toContain('start with "IgnoreUnknown Foo,UseKeychain"');
  expect([home.read(".ssh/mine"), kept(KEY)]).toEqual([expect.not.stringContaining("Keychain"), undefined]);
  await expectValidForOtherSsh(home);
});

test("the user's own choice stands, and a key with no passphrase needs none", async () => {
  const { home, kept } = await onMac();
  await home.add("plain");
  expect(home.read(".ssh/config")).not.toContain("Keychain");
  await home.add("work", ["--passphrase-stdin", "--option", "UseKeychain=no"], { input: "sesame" });
  expect(kept(KEY)).toBeUndefined();
  await expectValidForOtherSsh(home);
});

test("the vault's master stays out of the Keychain", async () => {
  const { home, kept } = await onMac(await homeWithVault());
  await home.add("work", ...LOCKED);
  await home.must("gt", ["ssh", "rotate", "work", "--vault"]);
  expect([kept(KEY), home.read(".ssh/config")]).toEqual(["sesame", expect.not.stringContaining("UseKeychain yes")]);

  home.write(".ssh/config", `${home.read(".ssh/config")}Host *\n  UseKeychain yes\n`);
  await home.add("second", ["--vault"]);
  await home.useAgent();
  await home.must("gt", ["ssh", "unlock", "second"]);
  expect(kept("id_ed25519_second")).toBeUndefined();
});

test("Homebrew's ssh is told apart, and its ssh-add loads a key whose alias has UseKeychain", async () => {
  const home = newHome();
  useMac(home);
  await home.useAgent();
  await home.add("work", ...LOCKED);
  expect(home.read(".ssh/config")).not.toContain("Keychain");

  home.write(".ssh/config", `IgnoreUnknown UseKeychain\nUseKeychain yes\n${home.read(".ssh/config")}`);
  await home.useAgent();
  await home.must("gt", ["agent", "add", "work", "--passphrase-stdin"], { input: "sesame" });
  await home.must("ssh-add", ["-T", `.ssh/${KEY}.pub`]);
});
