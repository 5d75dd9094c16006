import { readFileSync } from "node:fs";
import { keepCurrent } from "./generated.js";

const GENERATED = /(?<=^# BEGIN generated.*\n)[\s\S]*?(?=^# END generated)/m;

/** Writes the dispatch table into the sh launcher. */
export function updateLauncher() {
  const { own, git, unlocking, help, version, shortcuts } = JSON.parse(readFileSync("src/cli/table.json", "utf8"));
  const shortcut = ([flag, words]) => {
    const toGit = `shift; exec ${["git", ...words].join(" ")} "$@"`;
    return `  ${flag}) ${unlocking.includes(words[0]) ? `gt_has_linked_key || { ${toGit}; }` : toGit} ;;`;
  };
  const lines = [
    "gt_is_own() {",
    '  while [ "$1" = -C ] && [ $# -gt 2 ]; do shift 2; done',
    `  case $1 in ${own.join(" | ")}) ;; *) return 1 ;; esac`,
    "}",
    '[ $# -eq 0 ] || gt_is_own "$@" || case $1 in',
    `  ${[...help, ...version].join(" | ")}) ;;`,
    `  ${unlocking.join(" | ")}) gt_has_linked_key || exec git "$@" ;;`,
    ...Object.entries(shortcuts).map(shortcut),
    // The everyday commands are spared the question to git.
    `  ${git.join(" | ")}) exec git "$@" ;;`,
    '  *) gt_may_be_typo "$1" || exec git "$@" ;;',
    "esac",
  ];
  keepCurrent(
    "bin/gt",
    readFileSync("bin/gt", "utf8").replace(GENERATED, () => `${lines.join("\n")}\n`),
  );
}
