import { readFileSync, writeFileSync } from "node:fs";

const GENERATED = /(?<=^# BEGIN generated.*\n)[\s\S]*?(?=^# END generated)/m;

/** Writes the dispatch table into the sh launcher. */
export function updateLauncher() {
  const { own, unlocking, help, version, shortcuts } = JSON.parse(readFileSync("src/cli/table.json", "utf8"));
  const shortcut = ([flag, words]) => {
    const toGit = `shift; exec ${["git", ...words].join(" ")} "$@"`;
    return `  ${flag}) ${unlocking.includes(words[0]) ? `gt_has_linked_key || { ${toGit}; }` : toGit} ;;`;
  };
  const lines = [
    "[ $# -eq 0 ] || case $1 in",
    `  ${own.join(" | ")}) ;;`,
    `  ${[...help, ...version].join(" | ")}) ;;`,
    `  ${unlocking.join(" | ")}) gt_has_linked_key || exec git "$@" ;;`,
    ...Object.entries(shortcuts).map(shortcut),
    '  *) exec git "$@" ;;',
    "esac",
  ];
  const before = readFileSync("bin/gt", "utf8");
  const after = before.replace(GENERATED, () => `${lines.join("\n")}\n`);
  if (after === before) return;
  if (process.env.CI) throw new Error("bin/gt is stale. Run `npm run build` and commit it.");
  writeFileSync("bin/gt", after);
}
