// `npm run build:standalone -- --out DIR`
import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { layOut } from "./lay-out.js";
import { hostTarget, TARGETS } from "./runtime.js";

const USAGE = `Usage: npm run build:standalone -- --out DIR [--target NAME]

Builds gt as one executable that needs no Node, with DIR/bin/gt and the other commands.

  --target NAME  ${Object.keys(TARGETS).join(", ")} (default: this machine)`;

try {
  const options = { out: { type: "string" }, target: { type: "string" }, help: { type: "boolean", short: "h" } };
  const { values: flags } = parseArgs({ options });
  if (flags.help) console.log(USAGE);
  else {
    if (!flags.out) throw new Error("Name a folder with --out.");
    const [out, target] = [resolve(process.env.INIT_CWD ?? ".", flags.out), flags.target ?? hostTarget()];
    if (!Object.hasOwn(TARGETS, target)) throw new Error(`There is no target ${target}.`);
    const isEarlierBuild = ["libexec/gittool", "bin/gt.exe"].some((path) => existsSync(join(out, path)));
    if (existsSync(out) && readdirSync(out).length > 0 && !isEarlierBuild)
      throw new Error(`${out} has other files, which the build might write over. Name an empty folder.`);
    layOut(target, out);
    console.log(join(out, "bin"));
  }
} catch (error) {
  console.error(`error: ${error.message}\nSee: npm run build:standalone -- --help`);
  process.exitCode = 1;
}
