import { symlinkSync, utimesSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { eventually, newHome, startForge } from "../../support/fixtures.js";
import { useGnomeAgent } from "../../support/gnome.js";
import { homeWithVault } from "../../support/vault.js";

const listed = async (home) => (await home.run("ssh-add", ["-L"])).stdout;
/** The agent notices new files by the folder's time, in whole seconds. */
const untilListed = (home, count) =>
  eventually(async () => {
    utimesSync(home.at(".ssh"), new Date(), new Date());
    return (await listed(home)).trim().split("\n").length === count;
  });
const loaded = async (home) => (await home.json(["agent", "status"])).keys.flatMap(({ aliases }) => aliases);
const findings = async (home, id) => (await home.json(["doctor"])).checks.filter((finding) => finding.id === id);

describe("GNOME's agent", () => {
  test("lists a vault's key, which gt still unlocks for each use", async () => {
    const home = await homeWithVault();
    const forge = await startForge(home);
    await forge.addIdentity("work", ["--vault"]);
    await forge.createRepository("acme/app", ["work"]);
    await useGnomeAgent(home);
    expect(await listed(home)).toContain("work@example.com");

    expect(await loaded(home)).toEqual([]);
    expect((await home.json(["ssh", "show", "work"])).key.inAgent).toBe(false);
    expect((await findings(home, "agent"))[0].message).toBe("The agent holds 0 keys.");
    expect(await home.must("gt", ["agent", "remove", "work"])).toBe('"work" was not loaded.');
    await home.must("gt", ["exec", "--alias", "work", "--", "git", "ls-remote", forge.url("acme/app")]);

    await home.must("gt", ["clone", "--alias", "work", forge.url("acme/app")]);
    expect(await home.must("gt", ["agent", "remove", "work"])).toBe('Removed "work".');
    // As tmux users reach their agent.
    symlinkSync(home.env.SSH_AUTH_SOCK, home.at("../link"));
    const throughLink = { env: { SSH_AUTH_SOCK: home.at("../link") } };
    expect(await home.must("gt", ["ssh", "unlock", "work"], throughLink)).toBe('Unlocked "work".');
    expect(await home.must("gt", ["ssh", "unlock", "work"])).toContain("already");
    await home.git(["commit", "-S", "--allow-empty", "-m", "Signed"], { cwd: "app" });
    await home.git(["push"], { cwd: "app" });
    expect(forge.log().at(-1)).toBe("work receive-pack acme/app");
  });

  test("gets the keys that add and rotate make, and remove has nothing to complain of", async () => {
    const home = newHome();
    home.write(".ssh/config", "");
    await useGnomeAgent(home);
    await home.add("work", ["--passphrase-stdin"], { input: "sesame" });
    await home.must("ssh-add", ["-T", ".ssh/id_ed25519_work.pub"]);
    await home.must("gt", ["ssh", "rotate", "work", "--passphrase-stdin"], { input: "other" });
    await home.must("ssh-add", ["-T", ".ssh/id_ed25519_work.pub"]);
    // The replaced key is listed too, but it is not the user's own key for the host.
    await untilListed(home, 2);
    expect(await findings(home, "agent-spill")).toEqual([]);

    await home.must("gt", ["agent", "remove", "--all"]);
    const { status, stderr } = await home.gt(["ssh", "remove", "work"]);
    expect([status, stderr]).toEqual([0, expect.not.stringContaining("ssh-agent")]);
  });

  test("still serves exec with a key that it loads by itself", async () => {
    const home = newHome();
    await home.add("work", ["--passphrase-stdin"], { input: "sesame" });
    await useGnomeAgent(home);
    expect(await home.must("gt", ["exec", "--alias", "work", "--", "echo", "ran"])).toBe("ran");
  });

  test("cannot be kept from offering a key, and gt does not claim so", async () => {
    const home = newHome();
    await home.keygen(".ssh/id_rsa");
    home.write(".ssh/config", "Host github.com\n  PKCS11Provider /usr/lib/token.so\n");
    await useGnomeAgent(home);
    const { stderr } = await home.gt(["ssh", "add", "--alias", "work", "--email", "work@example.com"]);
    expect(stderr).toContain("GNOME's agent offers every key in ~/.ssh");
    expect(stderr).not.toContain("stays out");
    await untilListed(home, 2);
    expect(await findings(home, "agent-spill")).toMatchObject([
      { status: "error", fix: expect.stringContaining("IdentitiesOnly yes") },
    ]);
  });
});
