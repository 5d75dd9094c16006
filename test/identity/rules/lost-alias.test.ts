import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { newHome, startForge } from "../../support/fixtures.js";

test.each([
  ["a folder", ["--dir", "app"], (forge) => forge.url("acme/app")],
  ["a remote rule", ["--remote", "127.0.0.1/acme"], (forge) => forge.url("acme/app")],
  ["its name in the URL", undefined, () => "git@work:acme/app.git"],
])("an alias that gt cannot find keeps what %s gave it", async (_, rule, url) => {
  const home = newHome();
  const forge = await startForge(home);
  await forge.addIdentity("personal");
  const withoutWork = home.read(".ssh/config");
  await forge.addIdentity("work");
  const whole = home.read(".ssh/config");
  forge.addKey("personal", await home.keygen(".ssh/id_ed25519"));
  await forge.createRepository("acme/app", ["personal", "work"]);
  await home.must("gt", ["profile", "default", "personal"]);
  if (rule) await home.must("gt", ["profile", "bind", "work", ...rule]);
  const app = await home.repository("app", { origin: url(forge) });

  home.write(".ssh/config", withoutWork);
  await home.must("gt", ["profile", "set", "personal", "--name", "Renamed"]);
  expect(await home.git(["config", "user.email"], app)).toBe("work@example.com");
  expect(await home.git(["config", "user.signingkey"], app)).toBe("~/.ssh/id_ed25519_work");
  // Nothing may look the alias up as a machine's name.
  home.write(".ssh/config", `${withoutWork}\nHost w*\n  ProxyCommand false\n`);
  expect((await home.run("git", ["fetch"], app)).status).toBe(128);
  expect(forge.log()).toEqual([]);
  expect((await home.gt(["whoami"], app)).status).toBe(1);

  // Where ssh sees the block, the connection is the identity's again, with no further step.
  home.write(".ssh/config", whole);
  await home.git(["fetch"], app);
  expect(forge.log()).toEqual(["work upload-pack acme/app"]);
});

async function withTwo(alias) {
  const home = newHome();
  const forge = await startForge(home);
  await forge.addIdentity("personal");
  forge.addKey("personal", await home.keygen(".ssh/id_ed25519"));
  const rest = `${home.read(".ssh/config")}\nHost w*\n  ProxyCommand false\n`;
  forge.addKey("work", await home.keygen("keys/elsewhere"));
  await home.add(alias, [...forge.flags, "--path", "keys/elsewhere"]);
  await forge.createRepository("acme/app", ["personal", "work"]);
  await home.must("gt", ["profile", "default", "personal"]);
  const lose = async () => {
    home.write(".ssh/config", rest);
    await home.must("gt", ["profile", "set", "personal", "--name", "Renamed"]);
  };
  return { home, forge, lose };
}

test("a lost alias that is named like its host keeps its key", async () => {
  const { home, forge, lose } = await withTwo("127.0.0.1");
  await home.must("gt", ["profile", "bind", "127.0.0.1", "--dir", "app"]);
  const app = await home.repository("app", { origin: forge.url("acme/app") });
  await lose();
  await home.git(["fetch"], app);
  expect(forge.log()).toEqual(["work upload-pack acme/app"]);
  expect(await home.git(["config", "user.signingkey"], app)).toBe("~/keys/elsewhere");
  expect((await home.json(["whoami"], app)).problems).toContainEqual(expect.objectContaining({ id: "dead-alias" }));
});

test("a clone under a lost alias's rule does not fall to the default", async () => {
  const { home, forge, lose } = await withTwo("work");
  await home.must("gt", ["profile", "bind", "work", "--remote", "127.0.0.1/acme"]);
  await lose();
  const { status, stderr } = await home.gt(["clone", forge.url("acme/app")]);
  expect([status, stderr, forge.log()]).toEqual([1, expect.stringContaining('no alias "work"'), []]);
});

test("where nothing says where a lost alias led, its folder connects as nobody", async () => {
  const { home, forge, lose } = await withTwo("work");
  await home.must("gt", ["profile", "bind", "work", "--dir", "app"]);
  const app = await home.repository("app", { origin: forge.url("acme/app") });
  const store = ".config/gittool/identities.json";
  home.write(store, JSON.stringify({ ...JSON.parse(home.read(store)), destinations: [] }));
  rmSync(home.at(".local/state/gittool/backups"), { recursive: true });
  await lose();
  expect([(await home.run("git", ["fetch"], app)).status, forge.log()]).toEqual([128, []]);
  expect(await home.git(["config", "user.signingkey"], app)).not.toContain("personal");
});
