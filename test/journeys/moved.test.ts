// A new laptop, with another home path: one command on each side, and then plain git.
import { expect, test } from "vitest";
import { newHome, startForge } from "../support/fixtures.js";
import { openTerminal } from "../support/terminal.js";

const ACCOUNTS = ["personal", "work"];

test("export on the old laptop and apply on the new one give the same identities, for two answers", async () => {
  const old = newHome();
  const forge = await startForge(old);
  for (const alias of ACCOUNTS) await forge.addIdentity(alias);
  for (const name of ["me/blog", "acme/app"]) await forge.createRepository(name, ACCOUNTS);
  await old.must("gt", ["profile", "default", "personal"]);
  await old.must("gt", ["profile", "set", "work", "--sign", "ssh"]);
  await old.must("gt", ["profile", "bind", "work", "--dir", "~/work", "--remote", "127.0.0.1/acme"]);
  await old.must("gt", ["guard", "install", "--global"]);
  const profile = `${await old.must("gt", ["profile", "export"])}\n`;
  expect(profile).not.toMatch(new RegExp(`${old.root}|AAAA|PRIVATE`));

  const home = newHome({ name: "new laptop" });
  home.write(".ssh/known_hosts", forge.knownHost);
  home.write("gt.profile", profile);
  const terminal = await openTerminal(home, "gt profile apply gt.profile");
  await terminal.waitFor("Apply this?");
  expect(await terminal.screen()).toContain('Give "work" the directory rule ~/work.');
  expect(home.exists(".ssh/config")).toBe(false);
  await terminal.press("y");
  await terminal.answer("Passphrase for the new keys");
  expect(await terminal.exit()).toBe(0);
  const screen = await terminal.screen();
  // Each answered question keeps this mark.
  expect(screen.match(/^◇/gm)).toHaveLength(2);
  for (const alias of ACCOUNTS) forge.addKey(alias, new RegExp(`^ssh-ed25519 \\S+ ${alias}@`, "m").exec(screen)[0]);

  const pushFrom = async (cwd, repository) => {
    await home.git(["clone", forge.url(repository), cwd]);
    await home.git(["commit", "--allow-empty", "-m", "Work"], { cwd });
    await home.git(["push"], { cwd });
    return `${forge.log().at(-1).split(" ")[0]} ${await home.git(["log", "-1", "--format=%an %ae %G?"], { cwd })}`;
  };
  expect(await pushFrom("blog", "me/blog")).toBe("personal PERSONAL personal@example.com N");
  expect(await pushFrom("work/blog", "me/blog")).toBe("work WORK work@example.com G");
  expect(await pushFrom("app", "acme/app")).toBe("work WORK work@example.com G");
  const asPersonal = { cwd: "app", env: { GIT_AUTHOR_EMAIL: "personal@example.com" } };
  expect((await home.run("git", ["commit", "--allow-empty", "-m", "Wrong"], asPersonal)).status).toBe(1);

  expect(`${await home.must("gt", ["profile", "export"])}\n`).toBe(profile);
  const before = home.snapshot();
  const again = await openTerminal(home, "gt profile apply gt.profile");
  expect([await again.exit(), home.snapshot()]).toEqual([0, before]);
  expect(await again.screen()).toContain("matches the file already");
});

test("a team's file asks for the name and the email that it leaves open", async () => {
  const home = newHome();
  home.write("team.profile", "[identity acme]\nhost = github.com\nname =\nemail =\nfolder = ~/acme\n");
  const terminal = await openTerminal(home, "gt profile apply team.profile --yes --no-passphrase");
  await terminal.answer('Your name for "acme"', "New Hire");
  await terminal.answer('Your email for "acme"', "new@acme.example");
  expect(await terminal.exit()).toBe(0);
  const author = await home.git(["var", "GIT_AUTHOR_IDENT"], await home.repository("acme/app"));
  expect(author).toContain("New Hire <new@acme.example>");
});
