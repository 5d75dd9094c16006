import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

/** Writes a generated file that is also committed. Under CI, a stale one fails the build instead. */
export function keepCurrent(path, text) {
  if (existsSync(path) && readFileSync(path, "utf8") === text) return;
  if (process.env.CI) throw new Error(`${path} is stale. Run \`npm run build\` and commit it.`);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
