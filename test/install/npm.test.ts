import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newHome } from "../support/fixtures.js";
import { expectMainJobToWork } from "../support/main-job.js";
import { copyCheckout, installPackage, npmEnvironment, usePrefix } from "../support/package.js";

test("the installed package does the main job", async () => {
  const home = newHome();
  const prefix = await installPackage(home);
  expect(await home.must("sh", ["-c", "command -v gt"])).toBe(join(prefix, "bin/gt"));
  await expectMainJobToWork(home);
  expect(await home.must("gittool", ["ssh", "list"])).toBe("work\npersonal");
  expect(await home.must("git", ["deploy", "--help"])).toContain("Check out a repository with a key of its own");
  expect(home.read(join(prefix, "lib/node_modules/gittool/dist/THIRD-PARTY-LICENSES.txt"))).toMatch(/^commander 14/m);
});

test("the main job works in a home with spaces and accents", async () => {
  await expectMainJobToWork(newHome({ name: "Zoë's hôme" }));
});

test("a git URL installs, with the build done on the way", async () => {
  const home = newHome();
  const [checkout, prefix] = [copyCheckout(home), join(home.root, "prefix")];
  const author = ["-c", "user.name=Dev", "-c", "user.email=dev@example.com"];
  for (const args of [["init"], ["add", "."], [...author, "commit", "-m", "Start"]])
    await home.git(args, { cwd: checkout });
  await home.must("npm", ["install", "--global", "--install-links", "--prefix", prefix, `git+file://${checkout}`], {
    env: npmEnvironment(),
  });
  rmSync(checkout, { recursive: true });
  usePrefix(home, prefix);
  await expectMainJobToWork(home);
});
