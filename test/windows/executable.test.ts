import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { layOut } from "../../scripts/standalone/lay-out.js";
import { newWindowsHome } from "./machine/machine.js";
import { CACHE } from "./machine/set-up.js";

// Under wine 8 its runtime cannot remove a folder, so the identity comes from the npm package.
test("gt.exe reads an identity, whatever its runtime's variables say", async () => {
  const home = await newWindowsHome();
  layOut("windows-x64", join(home.root, "c/standalone"));
  copyFileSync(join(CACHE, "bcryptprimitives.dll"), join(home.root, "c/standalone/bin/bcryptprimitives.dll"));
  await home.add("work");
  const env = { BUN_BE_BUN: "1", BUN_OPTIONS: "--version" };
  const listed = await home.runOnWindows("C:\\standalone\\bin\\gt.exe", ["ssh", "list", "--json"], { env });
  expect(JSON.parse(listed.stdout)).toEqual(await home.json(["ssh", "list"]));
  expect(listed.stdout).toContain('"work"');
});
