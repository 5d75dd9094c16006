import { type Command, Help, type HelpConfiguration } from "commander";
import { examplesOf } from "./define.js";
import table from "./table.json" with { type: "json" };
import type { Terminal } from "./ui/terminal.js";

/** With less room than this beside the terms, each description goes below its own. */
const NARROWEST_COLUMN = 28;

/** Lays help out for the terminal's width. */
export function helpLayout(terminal: Terminal): HelpConfiguration {
  const fill = (text: string, indent: number): string =>
    linesOf(text.split(/\s+/), terminal.columns - indent).join(`\n${" ".repeat(indent)}`);
  return {
    styleUsage: (usage) => fill(usage, "Usage: ".length),
    boxWrap: (text) => fill(text, 0),
    formatItem(term, termWidth, description) {
      if (!description) return `  ${term}`;
      return terminal.columns - termWidth - 4 < NARROWEST_COLUMN
        ? `  ${term}\n      ${fill(description, 6)}`
        : `  ${term.padEnd(termWidth)}  ${fill(description, termWidth + 4)}`;
    },
    formatHelp(command: Command, helper: Help) {
      const sections = [Help.prototype.formatHelp.call(helper, command, helper).trimEnd()];
      if (command.name() === "gt")
        sections.push(
          shortcuts(terminal.columns),
          fill("`gt -C DIR COMMAND` runs in DIR. `gt git ARGS` always means git. `gt --version` shows the version.", 0),
        );
      const examples = examplesOf(command).flatMap((each) =>
        terminal.isScreen ? continued(each, terminal.columns - 2) : each,
      );
      if (examples.length > 0) sections.push(["Examples:", ...examples].join("\n  "));
      return `${sections.join("\n\n")}\n`;
    },
  };
}

/** A word that is wider than a line gets one to itself. */
function linesOf(words: string[], width: number): string[] {
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** Breaks an example so that a shell still reads it as the same command. */
function continued(example: string, width: number): string[] {
  if (example.length <= width) return [example];
  const [line = "", comment] = example.split(/ +# /);
  const words = line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  const lines = linesOf(words, width - "  ".length - " \\".length);
  return [
    ...(comment ? linesOf(comment.split(" "), width - 2).map((text) => `# ${text}`) : []),
    ...lines.map((text, index) => `${index > 0 ? "  " : ""}${text}${index < lines.length - 1 ? " \\" : ""}`),
  ];
}

function shortcuts(columns: number): string {
  const cells = Object.entries(table.shortcuts)
    .filter(([, words]) => words.length > 0)
    .map(([flag, words]) => `${flag.padEnd(5)}${words.join(" ")}`.padEnd(17));
  return ["Shortcuts to git:", ...linesOf(cells, Math.min(columns, 80) - 2).map((row) => row.trimEnd())].join("\n  ");
}
