import { expect, test } from "vitest";
import { newHome, startForge } from "./support/fixtures.js";

const withMark = (text) => `\ufeff${text}`;
const asUtf16 = (text) => Buffer.from(withMark(text), "utf16le");

test.each([
  ["byte-order mark", withMark],
  ["UTF-16", asUtf16],
])("a known_hosts with %s, which would hide a changed host key, stops each connection", async (cause, save) => {
  const home = newHome();
  const forge = await startForge(home, { trusted: false });
  await forge.addIdentity("work");
  await forge.createRepository("acme/app", ["work"]);
  home.write(".ssh/known_hosts", save(`[127.0.0.1]:${forge.port} ${await home.keygen("other")}\n`));
  const [before, url] = [home.snapshot(), forge.url("acme/app")];
  for (const args of [
    ["exec", "--alias", "work", "--", "git", "ls-remote", url],
    ["deploy", url],
    ["ssh", "test", "work"],
    ["doctor"],
  ]) {
    const { status, stdout, stderr } = await home.gt(args);
    expect([status, stdout + stderr]).toEqual([1, expect.stringContaining(cause)]);
  }
  expect([forge.log(), home.snapshot()]).toEqual([[], before]);
});

test("a name or a path saved as Latin-1 is refused, not passed on garbled", async () => {
  const home = newHome();
  await home.add("work", ["--name", "José"]);
  home.write(".config/gittool/config", Buffer.from("# café\nvendor_root=~/José\n", "latin1"));
  expect((await home.gt(["vendor", "acme/app", "--dry-run"])).stderr).toContain("line 2 is not saved as UTF-8");
  const store = ".config/gittool/identities.json";
  home.write(store, Buffer.from(home.read(store), "latin1"));
  expect((await home.gt(["profile", "set", "work", "--sign", "ssh"])).stderr).toContain("not saved as UTF-8");
});

test("a private key with Windows line ends gets the same advice from every command", async () => {
  const home = newHome();
  await (await startForge(home)).addIdentity("work");
  await home.useAgent();
  home.write(".ssh/id_ed25519_work", home.read(".ssh/id_ed25519_work").replaceAll("\n", "\r\n"));
  for (const args of [["ssh", "test", "work"], ["agent", "add", "work"], ["doctor"]]) {
    const { stdout, stderr } = await home.gt(args);
    expect(stdout + stderr).toContain("Unix line ends");
  }
});
