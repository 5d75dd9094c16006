import { Argument, Option } from "commander";
import { aliasesHere } from "../../identity/repository/alias-here.js";
import { GtError } from "../../system/errors.js";
import type { Session } from "../session.js";
import { requireConsent } from "../ui/prompts.js";

export function aliasArgument(name = "[ALIAS]"): Argument {
  return new Argument(name, "Default: this repository's");
}

/** For the verbs that call `aliasToChange`. */
export function yesToAliasOption(): Option {
  return new Option("--yes", "With no ALIAS, do not ask before taking this repository's");
}

export interface YesFlag {
  yes?: boolean | undefined;
}

/** The alias that was typed, else this repository's. `verb` is such as `gt ssh show`. */
export async function aliasOrOwn({ context }: Session, typed: string | undefined, verb: string): Promise<string> {
  return typed ?? (await aliasesHere(context)).own ?? noAlias(verb);
}

interface Intent extends YesFlag {
  verb: string;
  question(alias: string): string;
  dryRun?: boolean | undefined;
  /** For a verb on which scripts rely to take the alias of origin unasked. */
  scriptsTakeOrigin?: boolean;
}

/** As `aliasOrOwn`, for a verb that destroys or replaces something: an alias that was not typed needs a yes. */
export async function aliasToChange(session: Session, typed: string | undefined, intent: Intent): Promise<string> {
  if (typed !== undefined) return typed;
  const { own = noAlias(intent.verb), origin } = await aliasesHere(session.context);
  if (origin !== undefined && origin !== own) {
    const message = `This repository's identity is "${own}", but its remote uses "${origin}".`;
    throw new GtError("several-aliases", message, `Name one: ${intent.verb} ALIAS`);
  }
  const isTaken = intent.scriptsTakeOrigin && origin !== undefined && !session.terminal.canAsk;
  if (!isTaken && !intent.yes && !intent.dryRun) await requireConsent(session, intent.question(own));
  return own;
}

function noAlias(verb: string): never {
  const list = verb.startsWith("gt deploy-key") ? "gt deploy-key list" : "gt ssh list";
  throw new GtError(
    "missing-input",
    "No alias was given, and none applies here.",
    `Name one from \`${list}\`: ${verb} ALIAS`,
  );
}
