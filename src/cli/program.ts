import { Command } from "commander";
import { COMMANDS, type Noun, type Verb } from "./command-tree.js";
import { examplesOf, withExamples } from "./define.js";
import { parseWith } from "./parse.js";
import type { Session } from "./session.js";
import { SUMMARIES } from "./summaries.js";

const FOR_PEOPLE = "For people with several accounts:";
/** The other headings of `gt help`. */
const AUDIENCES = {
  "For CI and machines that fetch:": ["exec", "deploy", "deploy-key", "vendor", "remote-proto"],
  "For those who host repositories:": ["server", "cert"],
  "For your shell's start-up file:": ["completion", "prompt"],
};

export async function runProgram(session: Session, typed: string[]): Promise<void> {
  const args = spelledOut(COMMANDS, typed);
  // Completion has to know every command.
  await parseWith(session, await buildProgram(session, args[0] === "completion" ? [] : args), args);
}

function entryOf<T>(entries: Record<string, T>, name: string | undefined): T | undefined {
  return name !== undefined && Object.hasOwn(entries, name) ? entries[name] : undefined;
}

/** Turns `ssh -a` into `ssh add`, and a bare `ssh` into a request for help. */
function spelledOut(entries: Record<string, Verb | Noun>, args: string[]): string[] {
  const [typed = "--help", ...rest] = args;
  const name =
    Object.entries(entries).find(([, entry]) => "load" in entry && entry.also?.includes(typed))?.[0] ?? typed;
  const entry = entryOf(entries, name);
  return [name, ...(entry && "verbs" in entry ? spelledOut(entry.verbs, rest) : rest)];
}

/** The commands along `path`; where it names none, all of them. */
export async function buildProgram(session: Session, path: string[] = []): Promise<Command> {
  const program = new Command("gt")
    .usage("COMMAND [options]")
    .description("Git over SSH with more than one key. Any other command goes to git.")
    .helpCommand(false)
    .enablePositionalOptions();
  if (path[0] === "--help") addSummaries(program);
  else await addCommands(session, program, COMMANDS, path);
  for (const command of program.commands)
    command.helpGroup(Object.entries(AUDIENCES).find(([, names]) => names.includes(command.name()))?.[0] ?? FOR_PEOPLE);
  return withExamples(program, ["gt setup", "gt clone acme/app", "gt whoami"]);
}

/** Enough for `gt help`, and loads no command. */
function addSummaries(program: Command): void {
  for (const [name, entry] of Object.entries(COMMANDS))
    program.command(name).description("summary" in entry ? entry.summary : (entryOf(SUMMARIES, name) ?? ""));
}

async function addCommands(
  session: Session,
  parent: Command,
  entries: Record<string, Verb | Noun>,
  path: string[],
): Promise<void> {
  const [wanted, ...rest] = path;
  for (const [name, entry] of Object.entries(entries)) {
    if (name !== wanted && entryOf(entries, wanted)) continue;
    if ("verbs" in entry) {
      const noun = new Command(name).usage("COMMAND [options]").description(entry.summary).enablePositionalOptions();
      noun.hook("preAction", () => entry.require?.(session.context));
      await addCommands(session, noun, entry.verbs, name === wanted ? rest : []);
      withExamples(
        noun,
        noun.commands.slice(0, 2).flatMap((verb) => examplesOf(verb).slice(0, 1)),
      );
      parent.addCommand(noun.helpCommand("help [COMMAND]", "Show help"));
    } else {
      parent.addCommand((await entry.load()).define(session).aliases(entry.also ?? []));
    }
  }
}
