import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { newHome, openTerminal, startForge } from "../support/fixtures.js";
import { withApi } from "../support/fleet.js";
import { useOwnAgent } from "../support/vault.js";

async function nameAccounts(home, forge, passphrase = "") {
  useOwnAgent(home);
  const terminal = await openTerminal(home, "gt setup", { env: { SHELL: "/bin/bash" } });
  await terminal.answer("Your name in commits", "Sam");
  await terminal.answer("The email of each account", "sam@gmail.com sam@acme.example");
  await terminal.answer("Their host", `127.0.0.1:${forge.port}`);
  await terminal.answer("What now?");
  await terminal.answer("Passphrase for the new keys", passphrase);
  if (passphrase) await terminal.answer("The same again", passphrase);
  return terminal;
}

/** As a person would: takes the key from the screen, and puts it into an account. */
async function paste(terminal, forge, alias, account) {
  await terminal.waitFor(`Is the key of "${alias}" there?`);
  forge.addKey(account, (await terminal.screen()).match(/^ssh-ed25519 \S+/gm).at(-1));
  await terminal.answer(`Is the key of "${alias}" there?`);
}

test("two accounts from nothing, with passphrases, take one command and eight answers", async () => {
  const home = newHome();
  const forge = await startForge(home);
  const terminal = await nameAccounts(home, forge, "long secret");
  await paste(terminal, forge, "personal", "sam");
  await paste(terminal, forge, "acme", "sam-acme");
  expect(await terminal.exit()).toBe(0);
  expect(terminal.answers).toBe(8);
  expect(await terminal.screen()).toMatch(/"personal", as sam\.\n.*"acme", as sam-acme\./);

  await forge.createRepository("acme/app", ["sam-acme"]);
  await forge.createRepository("sam/blog", ["sam"]);
  const inNewShell = (script) => home.must("bash", ["-c", `. ~/.bashrc && ${script}`]);
  for (const [name, folder, email] of [
    ["acme/app", "acme/app", "sam@acme.example"],
    ["sam/blog", "blog", "sam@gmail.com"],
  ]) {
    const script = `git clone -q ${forge.url(name)} ${folder} && cd ${folder} && git commit -q --allow-empty -m Hi && git push -q`;
    expect(await inNewShell(`${script} && git log -1 --format='%ae %G? %GS'`)).toBe(`${email} G ${email}`);
  }
  expect(forge.log().filter((line) => line.includes("receive"))).toEqual([
    "sam-acme receive-pack acme/app",
    "sam receive-pack sam/blog",
  ]);
  expect((await home.json(["profile", "list"])).identities.map(({ account }) => account)).not.toContain(null);
  expect(await home.json(["backup", "list"])).toHaveLength(1);
  expect(await home.gt(["backup", "restore", "--dry-run"])).toMatchObject({ status: 0 });
});

test("an identity that came with the dotfiles, without its key, gets a new one", async () => {
  const home = newHome();
  const forge = await startForge(home);
  await home.add("work", forge.flags);
  await home.must("gt", ["profile", "default", "work"]);
  for (const ending of ["", ".pub"]) rmSync(home.at(`.ssh/id_ed25519_work${ending}`));
  await forge.createRepository("acme/app", ["sam-acme"]);
  const app = await home.repository("app", { origin: forge.url("acme/app") });

  const terminal = await openTerminal(home, "gt setup --guard");
  await terminal.answer("What now?");
  await terminal.answer("Passphrase for the new keys");
  await paste(terminal, forge, "work", "sam-acme");
  expect(await terminal.exit()).toBe(0);
  await home.git(["fetch"], app);
  expect(forge.log()).toEqual(["sam-acme upload-pack acme/app"]);
});

test("a token uploads its account's key, and a key pasted into that same account is reported", async () => {
  const { home, forge, api } = await withApi("github");
  const forges = [{ host: "127.0.0.1", kind: "github", apiUrl: api.flags.at(-1) }];
  home.write(".config/gittool/identities.json", JSON.stringify({ version: 1, forges }));
  const terminal = await nameAccounts(home, forge);
  await terminal.answer("You have a token of octo");
  await paste(terminal, forge, "acme", "octo");
  expect(await terminal.exit()).toBe(1);
  const screen = await terminal.screen();
  expect(screen).toContain('accepted the key of "personal", as octo.');
  expect(screen).toContain('"acme" connects as octo, and so does "personal".');
});
