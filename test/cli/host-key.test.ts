import { expect, test, vi } from "vitest";
import { testConnection } from "../../src/identity/keys/test-connection.js";
import { newHome, openTerminal, startForge } from "../support/fixtures.js";
import { forgeNamed } from "../support/named-forge.js";

// No test can hold a real forge's private key, so in this process the test's forge is the one that publishes.
const published = vi.hoisted(() => new Map());
vi.mock("../../src/tools/forge/host-keys.js", () => ({ publishedHostKeys: () => published }));

const QUESTION = "Is that the host key";
const keyOf = (forge) => forge.knownHost.trim().split(" ").slice(1, 3).join(" ");

async function unknownForge() {
  const home = newHome();
  const forge = await startForge(home, { trusted: false });
  await forge.addIdentity("work");
  return { home, forge };
}

test("ssh test shows an unknown host key, asks once, and makes no backup", async () => {
  const { home, forge } = await unknownForge();
  const backups = await home.json(["backup", "list"]);
  expect((await home.json(["ssh", "test", "work"])).cause).toBe("host-key-unknown");

  const declined = await openTerminal(home, "gt ssh test work");
  await declined.answer(QUESTION);
  expect(await declined.exit()).toBe(1);
  expect(home.exists(".ssh/known_hosts")).toBe(false);

  const accepted = await openTerminal(home, "gt ssh test work");
  await accepted.waitFor(QUESTION);
  expect(await accepted.screen()).toContain(await home.fingerprint(keyOf(forge)));
  await accepted.type("y");
  expect(await accepted.exit()).toBe(0);
  expect(await accepted.screen()).toContain('accepted the key of "work", as work');
  expect(await home.must("ssh-keygen", ["-F", `[127.0.0.1]:${forge.port}`])).toContain(keyOf(forge));
  expect(await home.json(["backup", "list"])).toEqual(backups);
});

test("only the key that was shown is recorded", async () => {
  const { home } = await unknownForge();
  const other = await startForge(home, { trusted: false, name: "other" });
  const result = await testConnection(home.context(), "work", async () => {
    home.write(".ssh/config", home.read(".ssh/config").replace(/Port \d+/, `Port ${other.port}`));
    return true;
  });
  expect(result.cause).toBe("host-key-unknown");
  expect(home.exists(".ssh/known_hosts")).toBe(false);
});

test.each(["ed25519", "ecdsa"])("a host that was known by another %s key is not asked about", async (type) => {
  const { home, forge } = await unknownForge();
  const known = `[127.0.0.1]:${forge.port} ${await home.keygen("../old", { type })}\n`;
  home.write(".ssh/known_hosts", known);
  const terminal = await openTerminal(home, "gt ssh test work");
  expect(await terminal.exit()).toBe(1);
  expect(await terminal.screen()).toContain("has changed");
  expect(home.read(".ssh/known_hosts")).toBe(known);
});

test.each(["known_hosts", "own_hosts"])("a published key goes into %s with no question", async (file) => {
  const { home, forge } = await forgeNamed("github.com");
  home.write(".ssh/known_hosts", "");
  forge.addKey("work", await home.add("work"));
  if (file === "own_hosts")
    home.write(".ssh/config", `${home.read(".ssh/config")}  UserKnownHostsFile ~/.ssh/${file}\n`);
  published.set("github.com", [keyOf(forge)]);
  const trust = vi.fn();
  expect(await testConnection(home.context(), "work", trust)).toMatchObject({ accepted: true, account: "work" });
  expect(trust).not.toHaveBeenCalled();
  expect(home.read(`.ssh/${file}`)).toContain(keyOf(forge));
});

test("a key that the forge does not publish is not asked about", async () => {
  const { home, forge } = await forgeNamed("github.com");
  home.write(".ssh/known_hosts", "");
  forge.addKey("work", await home.add("work"));
  const terminal = await openTerminal(home, "gt ssh test work");
  expect(await terminal.exit()).toBe(1);
  expect(await terminal.screen()).toContain("none of the forge's published keys");
  expect(home.read(".ssh/known_hosts")).toBe("");
});
