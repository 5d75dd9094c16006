import { readFileSync } from "node:fs";
import { keepCurrent } from "./generated.js";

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
  keepCurrent(
    "bin/gt",
    readFileSync("bin/gt", "utf8").replace(GENERATED, () => `${lines.join("\n")}\n`),
  );
}
