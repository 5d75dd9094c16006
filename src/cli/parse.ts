import { type Command, CommanderError } from "commander";
import { GtError } from "../system/errors.js";
import { helpLayout } from "./help.js";
import type { Session } from "./session.js";

/** Runs the command that `args` name, with gt's manners for help and for usage errors. */
export async function parseWith(session: Session, program: Command, args: string[]): Promise<void> {
  configure(session, program);
  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
  }
}

export function fullName(command: Command): string {
  return command.parent ? `${fullName(command.parent)} ${command.name()}` : command.name();
}

export function configure(session: Session, command: Command): void {
  command
    .helpOption("-h, --help", "Show help")
    .configureHelp({
      ...helpLayout(session.terminal),
      subcommandTerm: (subcommand) => [subcommand.name(), ...subcommand.aliases()].join(", "),
      commandUsage: (subcommand) => `${fullName(subcommand)} ${subcommand.usage()}`,
    })
    .configureOutput({
      writeOut: (text) => session.terminal.raw(text),
      outputError: () => {},
      // commander would open the output's stream to learn these.
      getOutHelpWidth: () => session.terminal.columns,
      getOutHasColors: () => false,
    })
    .exitOverride((error) => {
      if (error.exitCode === 0) throw error;
      const [, cause = "", more = ""] = /^(?:error: )?(.*?)\.?(\n.*)?$/s.exec(error.message) ?? [];
      const message = `${cause.charAt(0).toUpperCase()}${cause.slice(1)}.${more.replace("\n", " ")}`;
      throw new GtError("usage", message, `See: ${fullName(command)} --help`);
    });
  for (const subcommand of command.commands) configure(session, subcommand);
}
