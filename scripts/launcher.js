import { readFileSync, writeFileSync } from "node:fs";

const GENERATED = /(?<=^# BEGIN generated.*\n)[\s\S]*?(?=^# END generated)/m;

/** Writes the dispatch table into the sh launcher. */
export function updateLauncher() {
  const { own, help, version, shortcuts } = JSON.parse(readFileSync("src/cli/table.json", "utf8"));
  const lines = [
    "[ $# -eq 0 ] || case $1 in",
    `  ${[...own, ...help, ...version].join(" | ")}) ;;`,
    ...Object.entries(shortcuts).map(
      ([flag, words]) => `  ${flag}) shift; exec ${["git", ...words].join(" ")} "$@" ;;`,
    ),
    '  *) exec git "$@" ;;',
    "esac",
  ];
  const before = readFileSync("bin/gt", "utf8");
  const after = before.replace(GENERATED, () => `${lines.join("\n")}\n`);
  if (after === before) return;
  if (process.env.CI) throw new Error("bin/gt is stale. Run `npm run build` and commit it.");
  writeFileSync("bin/gt", after);
}
