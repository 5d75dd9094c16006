import type { Command } from "commander";
import { type LoginOptions, logIn } from "../../../identity/accounts/login.js";
import { GtError } from "../../../system/errors.js";
import { command, dryRunOption } from "../../define.js";
import { aliasArgument, aliasOrOwn } from "../../flags/alias.js";
import { withForgeFlags } from "../../flags/forge.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";
import { askSecret } from "../../ui/prompts.js";
import { withoutSpinner, withSpinner } from "../../ui/spinner.js";
import { readSecretFromStdin } from "../../ui/stdin.js";

type Flags = Omit<LoginOptions, "alias" | "token"> & { withToken?: boolean };

const KEEPERS: Record<string, string> = {
  vault: "The vault keeps the token, encrypted.",
  store: "git's store helper keeps the token, in a file that is not encrypted.",
  cache: "git's cache helper keeps the token in memory, until its time runs out.",
};

export function define(session: Session): Command {
  const { context, terminal } = session;
  const base = command(
    "login",
    "Give an identity its token, which git's credential helper then keeps",
    "gt auth login work",
    "gt auth login work --with-token < token.txt",
  )
    .addArgument(aliasArgument())
    .option("--with-token", "Read the token from standard input");
  return withForgeFlags(base)
    .addOption(dryRunOption())
    .action(async (typed: string | undefined, flags: Flags) => {
      const alias = await aliasOrOwn(session, typed, "gt auth login");
      const ask = (page: string): Promise<string> => {
        if (!terminal.canAsk)
          throw new GtError(
            "missing-input",
            "Nobody can be asked for a token.",
            `Make one at ${page} and pipe it in with --with-token.`,
          );
        return withoutSpinner(terminal, () => {
          terminal.say(`Sign in to the account of "${alias}", and make a token at ${page}`);
          return askSecret("Paste the token");
        });
      };
      const token = flags.withToken ? await readSecretFromStdin(session, "--with-token") : ask;
      const { account, origin, keptBy, change } = await withSpinner(terminal, "Asking the forge", () =>
        logIn(context, { ...flags, alias, token }),
      );
      await conclude(terminal, change, () => {
        terminal.print(`"${alias}" is logged in to ${origin} as ${account}.`);
        for (const name of keptBy) terminal.say(KEEPERS[name] ?? `git's credential helper (${name}) keeps the token.`);
      });
    });
}
