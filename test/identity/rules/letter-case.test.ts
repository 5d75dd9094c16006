import { mkdirSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { canMountCaseless, mountCaseless } from "../../support/caseless.js";
import { newHome, startForge } from "../../support/fixtures.js";

const bind = (home, alias, folder) => home.must("gt", ["profile", "bind", alias, "--dir", home.at(folder)]);
const emailIn = (home, cwd) => home.git(["config", "user.email"], { cwd });

test.skipIf(!canMountCaseless)("where the file system ignores case, so do git, whoami and the guard", async () => {
  const home = newHome();
  await mountCaseless(home, "disk");
  const forge = await startForge(home);
  for (const alias of ["personal", "work"]) await forge.addIdentity(alias);
  await forge.createRepository("acme/app", ["work"]);
  await home.must("gt", ["profile", "default", "personal"]);
  await home.must("gt", ["guard", "install", "--global"]);
  mkdirSync(home.at("disk/other"));
  // The rule comes first, and the folder is then made in another case.
  await bind(home, "work", "disk/Work");
  mkdirSync(home.at("disk/work"));

  await home.must("gt", ["clone", forge.url("acme/app")], { cwd: "disk/work" });
  const inside = { cwd: "disk/work/app" };
  await home.git(["commit", "--allow-empty", "-m", "Mine"], inside);
  await home.git(["push"], inside);
  expect(await home.git(["log", "-1", "--format=%ae"], inside)).toBe("work@example.com");
  expect(forge.log()).toEqual(["work upload-pack acme/app", "work receive-pack acme/app"]);
  const asPersonal = ["commit", "--allow-empty", "-m", "No", "--author", "P <personal@example.com>"];
  expect((await home.run("git", asPersonal, inside)).status).toBe(1);

  const plain = await home.repository("disk/WORK/plain");
  expect(await home.gt(["whoami"], plain)).toMatchObject({ status: 0, stdout: expect.stringMatching(/disk\/work/i) });
  expect(await emailIn(home, plain.cwd)).toBe("work@example.com");

  await bind(home, "personal", "disk/WORK");
  expect(await emailIn(home, plain.cwd)).toBe("personal@example.com");
  await home.must("gt", ["profile", "unbind", "personal", "--dir", home.at("disk/wORK")]);
  expect(await home.must("gt", ["profile", "list"])).not.toContain("disk");
});

test("where it minds case, folders that differ only in case keep their own rules", async () => {
  const home = newHome();
  for (const alias of ["personal", "work"]) await home.add(alias);
  await home.repository("Work/app");
  await home.repository("work/app");
  mkdirSync(home.at("Code"));
  symlinkSync("Code", home.at("code"));
  await home.repository("CODE/app");
  await bind(home, "work", "Work");
  await bind(home, "work", "Code");
  await bind(home, "personal", "work");
  await home.must("gt", ["profile", "default", "personal"]);
  const expected = { "Work/app": "work", "work/app": "personal", "CODE/app": "personal" };
  for (const [cwd, alias] of Object.entries(expected)) {
    expect(await emailIn(home, cwd)).toBe(`${alias}@example.com`);
    expect((await home.gt(["whoami"], { cwd })).status).toBe(0);
  }
});
