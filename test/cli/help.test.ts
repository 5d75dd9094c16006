import { expect, test } from "vitest";
import { examplesOf } from "../../src/cli/define.js";
import { configure, fullName } from "../../src/cli/parse.js";
import { buildProgram } from "../../src/cli/program.js";
import { newHome, openTerminal } from "../support/fixtures.js";

async function everyCommand(columns) {
  const session = { context: newHome().context(), terminal: { isScreen: true, columns } };
  const program = await buildProgram(session);
  configure(session, program);
  const below = (command) => [command, ...command.commands.flatMap(below)];
  return below(program);
}

test.each([50, 80])("every command's help fits %i columns, with every word whole", async (columns) => {
  const [narrow, wide] = [await everyCommand(columns), await everyCommand(1000)];
  const words = (command) => command.helpInformation().split("Examples:")[0].split(/\s+/);
  for (const [index, command] of narrow.entries()) {
    const help = command.helpInformation();
    expect
      .soft(
        help.split("\n").filter((line) => line.length > columns),
        fullName(command),
      )
      .toEqual([]);
    expect(words(command)).toEqual(words(wide[index]));
    for (const example of examplesOf(command))
      expect(help.replace(/ \\\n +/g, " ")).toContain(example.split(/ +# /)[0]);
  }
});

test("help wraps on a real terminal of 50 columns", async () => {
  const terminal = await openTerminal(newHome(), "gt help; gt ssh add --help", { columns: 50 });
  expect(await terminal.exit()).toBe(0);
  // The lines that the terminal had to break come back joined.
  const screen = await terminal.screen();
  expect(screen).toMatch(/Shortcuts to git.*--passphrase-stdin/s);
  expect(screen.split("\n").filter((line) => line.trimEnd().length > 50)).toEqual([]);
});

test("gt help is grouped by who needs the command", async () => {
  const groups = (await newHome().must("gt", ["help"])).split("\n\n").filter((text) => text.startsWith("For "));
  expect(groups).toEqual([
    expect.stringMatching(/^For people.*\n {2}whoami /s),
    expect.stringMatching(/^For CI.*\n {2}deploy-key /s),
    expect.stringMatching(/^For those who host.*\n {2}server /s),
    expect.stringMatching(/^For your shell.*\n {2}completion /s),
  ]);
});

test("bare gt on a terminal says who you are here, or points to gt setup", async () => {
  const home = newHome();
  const shown = async (place) => {
    const terminal = await openTerminal(home, "gt", place);
    expect(await terminal.exit()).toBe(0);
    return terminal.screen();
  };
  expect(await shown()).toMatch(/none of your identities.*gt setup/s);
  await home.add("work");
  await home.must("gt", ["profile", "bind", "work", "--dir", "work"]);
  const inWork = await shown(await home.repository("work/app"));
  expect(inWork).toMatch(/Identity +work.*WORK <work@example.com>/s);
  expect(inWork).not.toContain("gt setup");
  expect(await shown()).toMatch(/Identity +none.*gt setup/s);
  expect(await home.must("gt", [])).toBe(await home.must("gt", ["help"]));
});
