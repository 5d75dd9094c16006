import { expect, test } from "vitest";
import { newHome, openTerminal, startForge } from "../../support/fixtures.js";
import { forgeNamed } from "../../support/named-forge.js";

test("OWNER/NAME goes by --alias, the owner's rule, the default, the only identity or a choice", async () => {
  const home = newHome();
  const forge = await startForge(home);
  await forge.createRepository("acme/app", ["work", "personal"]);
  const clonedAs = async (folder) => [
    forge.log().at(-1).split(" ")[0],
    await home.git(["config", "user.email"], { cwd: folder }),
  ];
  const expectClone = async (folder, alias, flags = []) => {
    await home.must("gt", ["clone", ...flags, "acme/app", folder]);
    expect(await clonedAs(folder)).toEqual([alias, `${alias}@example.com`]);
  };
  await forge.addIdentity("work");
  home.write(".ssh/config", `${home.read(".ssh/config")}\nHost nas\n  HostName 127.0.0.1\n  User me\n`);
  await expectClone("only", "work");

  await forge.addIdentity("personal");
  expect((await home.gt(["clone", "acme/app"])).stderr).toContain("gt clone --alias ALIAS acme/app");
  const terminal = await openTerminal(home, "gt clone acme/app");
  await terminal.waitFor("personal");
  await terminal.press("Enter");
  expect(await terminal.exit()).toBe(0);
  expect(await clonedAs("app")).toEqual(["work", "work@example.com"]);

  await home.must("gt", ["profile", "default", "personal"]);
  await expectClone("default", "personal");
  await home.must("gt", ["profile", "bind", "work", "--remote", "127.0.0.1/acme"]);
  await expectClone("owner", "work");
  await expectClone("named", "personal", ["--alias", "personal"]);
});

test("with no identity, OWNER/NAME is on github.com", async () => {
  const { home, forge } = await forgeNamed("github.com");
  forge.addKey("me", await home.keygen(".ssh/id_ed25519"));
  await forge.createRepository("acme/app", ["me"]);
  await home.must("gt", ["clone", "acme/app"]);
  expect(await home.git(["config", "remote.origin.url"], { cwd: "app" })).toBe("git@github.com:acme/app");
});

test.each(["acme/app", "acme/app.git"])("a local %s keeps its meaning", async (path) => {
  const { home } = await forgeNamed("github.com");
  await home.add("work");
  await home.git(["init", "-q", "--bare", path]);
  await home.must("gt", ["clone", "acme/app"]);
  expect(await home.git(["config", "remote.origin.url"], { cwd: "app" })).toContain(home.at("acme/app"));
});
