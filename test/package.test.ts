import { join } from "node:path";
import { expect, test } from "vitest";
import { newHome } from "./support/fixtures.js";
import { expectMainJobToWork } from "./support/main-job.js";
import { installPackage } from "./support/package.js";

test("the installed package does the main job", async () => {
  const home = newHome();
  const prefix = await installPackage(home);
  expect(await home.must("sh", ["-c", "command -v gt"])).toBe(join(prefix, "bin/gt"));
  await expectMainJobToWork(home);
  expect(await home.must("gittool", ["ssh", "list"])).toBe("work\npersonal");
  expect(home.read(join(prefix, "lib/node_modules/gittool/dist/THIRD-PARTY-LICENSES.txt"))).toMatch(/^commander 14/m);
});

test("the main job works in a home with spaces and accents", async () => {
  await expectMainJobToWork(newHome({ name: "Zoë's hôme" }));
});
