// Generates man/ and docs/reference.md from the command definitions.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { build } from "esbuild";
import { keepCurrent } from "./generated.js";

const NOTICE = "Generated from the command definitions by `npm run build`.";
const EXITS = "0 on success, 1 on an error or a finding, 130 on Ctrl-C. A wrapped command's status passes through.";
const EXTENSIONS = ["deploy", "deploy-key", "remote-proto", "vendor"];
const WRAPPERS = [
  ["git-ssh", "KEY GIT-ARGS...", "Run git with one private key", "git-ssh ~/.ssh/deploy fetch"],
  ["git-ssh-wrapper", "KEY COMMAND...", "Run a command with one private key", "git-ssh-wrapper ~/.ssh/deploy npm ci"],
];

async function loadDefinitions(settings) {
  const contents = ["program", "define", "parse", "session"].map((name) => `export * from "./${name}.js";`).join("");
  const { outputFiles } = await build({ ...settings, stdin: { contents, resolveDir: "src/cli" }, write: false });
  const module = {};
  new Function("module", "require", outputFiles[0].text)(module, createRequire(import.meta.url));
  return module.exports;
}

/** Each command that runs, as plain data. */
function entriesBelow(command, definitions) {
  if (command.commands.length > 0) return command.commands.flatMap((each) => entriesBelow(each, definitions));
  const help = command.createHelp();
  const described = command.registeredArguments.filter((argument) => help.argumentDescription(argument));
  return {
    name: definitions.fullName(command),
    usage: command.usage(),
    summary: command.description() + (command.alias() ? `. Also spelled ${command.aliases().join(", ")}` : ""),
    terms: [
      ...described.map((argument) => [argument.name(), help.argumentDescription(argument)]),
      ...command.options.filter(({ hidden }) => !hidden).map((each) => [each.flags, help.optionDescription(each)]),
    ],
    examples: definitions.examplesOf(command),
  };
}

const ROFF_ESCAPES = { "\\": "\\e", "-": "\\-", "'": "\\(aq", "`": "\\(ga", "~": "\\(ti", "^": "\\(ha", "…": "..." };
const roff = (text) => text.replace(/[\\\-'`~^…]/g, (character) => ROFF_ESCAPES[character]).replace(/^\./, "\\&.");
const roffTerms = (terms) => terms.flatMap(([term, text]) => [".TP", `\\fB${roff(term)}\\fR`, roff(text)]);

function roffEntry({ name, usage, summary, terms, examples }) {
  const shown = [".PP", ".RS 4", ".nf", ...examples.map((example) => roff(`$ ${example}`)), ".fi", ".RE"];
  return [`.SS "${roff(`${name} ${usage}`)}"`, roff(`${summary}.`), ...roffTerms(terms), ...shown];
}

function manPage(name, summary, entries, more = []) {
  const lines = [
    ...[`.\\" ${NOTICE}`, `.TH ${roff(name.toUpperCase())} 1 "" gittool "gittool manual"`, ".nh", ".ad l"],
    ...[".SH NAME", `${roff(name)} \\- ${roff(summary)}`],
    ...[".SH COMMANDS", ...entries.flatMap(roffEntry), ...more],
    ...['.SH "EXIT STATUS"', roff(EXITS)],
    ...['.SH "SEE ALSO"', `${name === "gt" ? "ssh_config(5)" : "gt(1)"}, git(1), and the docs folder of the package.`],
  ];
  keepCurrent(`man/${name}.1`, `${lines.join("\n")}\n`);
}

const markdownTable = (heads, rows) => [
  `| ${heads.join(" | ")} |`,
  "| --- | --- |",
  ...rows.map(([term, text]) => `| ${[`\`${term}\``, text].map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`),
];

function markdownEntry({ name, usage, summary, terms, examples }) {
  const table = terms.length > 0 ? [...markdownTable(["Takes", "Meaning"], terms), ""] : [];
  return [`## ${name}`, "", `\`${name} ${usage}\``, "", `${summary}.`, "", ...table, "```text", ...examples, "```", ""];
}

export async function updateManual(bundleSettings) {
  const definitions = await loadDefinitions(bundleSettings);
  const session = definitions.openSession();
  const program = await definitions.buildProgram(session);
  definitions.configure(session, program);
  const entries = entriesBelow(program, definitions);
  const { shortcuts } = JSON.parse(readFileSync("src/cli/table.json", "utf8"));
  const toGit = Object.entries(shortcuts).map(([flag, words]) => [`gt ${flag}`, ["git", ...words].join(" ")]);

  manPage("gt", "Git over SSH with more than one key", entries, [
    ...[".SH SHORTCUTS", "Any other command goes to git.", ...roffTerms(toGit)],
  ]);
  keepCurrent("man/gittool.1", ".so man1/gt.1\n");
  for (const name of EXTENSIONS) {
    const command = program.commands.find((each) => each.name() === name);
    const asGit = [entriesBelow(command, definitions)].flat().map((entry) => ({
      ...entry,
      name: entry.name.replace("gt", "git"),
      examples: entry.examples.map((example) => example.replace(`gt ${name}`, `git ${name}`)),
    }));
    manPage(`git-${name}`, command.description(), asGit);
  }
  for (const [name, usage, summary, example] of WRAPPERS)
    manPage(name, summary, [{ name, usage, summary: `${summary}, as gt exec does`, terms: [], examples: [example] }]);

  const reference = [
    ...["# Command reference", "", `${NOTICE} The exit status is ${EXITS}`, ""],
    ...entries.flatMap(markdownEntry),
    ...["## Shortcuts", "", "Any other command goes to git.", "", ...markdownTable(["Type", "For"], toGit)],
  ];
  keepCurrent("docs/reference.md", `${reference.join("\n")}\n`);
}
