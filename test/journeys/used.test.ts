import { expect, test } from "vitest";
import { openTerminal, STATE } from "../support/fixtures.js";
import { HOME_EMAIL, usedLaptop, WORK_EMAIL } from "../support/used-laptop.js";

const [PERSONAL, WORK] = [`${HOME_EMAIL} sam`, `${WORK_EMAIL} sam-acme`];

test("a used laptop with two accounts takes one command and three answers", async () => {
  const { home, forge, clone, who } = await usedLaptop();
  const blog = await clone("code/blog", "sam/blog");
  const app = await clone("work/app", "acme/app", { through: "alias", email: WORK_EMAIL });
  const noAuthor = await clone("work/api", "acme/api", { through: "alias" });
  const forgotten = await clone("work/web", "acme/web");
  const before = home.snapshot(".", STATE);

  const terminal = await openTerminal(home, "gt setup");
  await terminal.answer("Ask 127.0.0.1 which account each key is?");
  await terminal.answer("Whose is ~/work/web?");
  await terminal.answer("What now?");
  expect(await terminal.exit()).toBe(0);
  expect(terminal.answers).toBe(3);
  const screen = await terminal.screen();
  expect(screen).toMatch(/~\/work\/api +sam@gmail.com, id_ed25519_work +work \(new author\)/);
  expect(screen).toContain('accepted the key of "work", as sam-acme.');
  expect(screen).toContain('accepted the key of "personal", as sam.');

  await forge.createRepository("acme/new", ["sam", "sam-acme"]);
  await home.git(["clone", "-q", forge.url("acme/new"), "elsewhere/new"]);
  const seen = [];
  for (const repository of [blog, app, noAuthor, forgotten, { cwd: "elsewhere/new" }]) seen.push(await who(repository));
  expect(seen).toEqual([PERSONAL, WORK, WORK, WORK, WORK]);
  await home.git(["commit", "--allow-empty", "-m", "Signed"], app);
  expect(await home.git(["log", "-1", "--format=%G? %GS"], app)).toBe(`G ${WORK_EMAIL}`);
  expect(
    (await home.run("git", ["-c", `user.email=${HOME_EMAIL}`, "commit", "--allow-empty", "-m", "No"], app)).stderr,
  ).toContain("gt guard");

  const after = home.snapshot(".", STATE);
  const again = await openTerminal(home, "gt setup");
  await again.answer("Ask 127.0.0.1");
  await again.answer("What now?");
  expect(await again.exit()).toBe(0);
  expect(home.snapshot(".", STATE)).toEqual(after);

  expect((await home.json(["profile", "list"])).identities.map(({ account }) => account)).not.toContain(null);
  await home.must("gt", ["backup", "restore"]);
  const restored = home.snapshot(".", STATE);
  const isConfig = (path) => /^(\.ssh\/.*|\.gitconfig|.*\.git\/config)$/.test(path);
  const configOf = (snapshot) =>
    Object.entries(snapshot).filter(([path]) => isConfig(path) && !path.startsWith("elsewhere"));
  expect(configOf(restored)).toEqual(configOf(before));
  expect(await who(forgotten)).toBe(PERSONAL);
});

test("identities can be renamed, edited and added before anything is written", async () => {
  const { home, clone, who } = await usedLaptop();
  await clone("code/blog", "sam/blog");
  const app = await clone("work/app", "acme/app", { through: "alias", email: WORK_EMAIL });
  const terminal = await openTerminal(home, "gt setup --offline --guard");
  await terminal.choose("What now?", 1);
  await terminal.answer("Which one?");
  await terminal.answer("Its alias", "job");
  await terminal.answer("Your name in commits", "Sam at Work");
  await terminal.answer("Its email in commits", "s@acme.example");
  await terminal.answer("A folder for its repositories", "work");
  await terminal.choose("What now?", 2);
  await terminal.answer("◆  Your name in commits");
  await terminal.answer("The email of each account", "sam@club.example");
  await terminal.answer("Their host", "codeberg.org");
  await terminal.answer("◆  What now?");
  await terminal.answer("Passphrase for the new keys");
  expect(await terminal.exit()).toBe(0);
  expect(await terminal.screen()).toContain("https://codeberg.org/user/settings/keys");

  expect(await who(app)).toBe("s@acme.example sam-acme");
  const { identities } = await home.json(["profile", "list"]);
  expect(identities.map(({ alias, name, rules }) => [alias, name, rules.map(({ dir }) => dir)]).sort()).toEqual([
    ["club", "Sam at Work", [home.at("club")]],
    ["job", "Sam at Work", [home.at("work")]],
    ["personal", "Sam", []],
  ]);
});
