import { GtError } from "../../system/errors.js";
import { findProgram, run } from "../../system/runner.js";
import { printable } from "../../system/text.js";
import { Cancelled, type Session } from "../session.js";

type Clack = typeof import("@clack/prompts");

async function ask<T>(question: (clack: Clack) => Promise<T>): Promise<Exclude<T, symbol>> {
  const answer = await question(await import("@clack/prompts"));
  if (typeof answer === "symbol") throw new Cancelled();
  return answer as Exclude<T, symbol>;
}

export interface TextQuestion {
  /** Taken for an empty answer. */
  fallback?: string | undefined;
  /** Says what is wrong with an answer, if anything is. */
  fault?: (answer: string) => string | undefined;
}

export async function askText(message: string, { fallback = "", fault }: TextQuestion = {}): Promise<string> {
  const settled = (answer = ""): string => answer.trim() || fallback;
  const validate = (answer: string | undefined): string | undefined => fault?.(settled(answer));
  return settled(
    await ask((clack) => clack.text({ message, placeholder: printable(fallback), validate, output: process.stderr })),
  );
}

export async function askSecret(message: string): Promise<string> {
  return (await ask((clack) => clack.password({ message, output: process.stderr }))) ?? "";
}

/** Asks twice, unless the answer is empty. */
export async function askNewSecret({ terminal }: Session, message: string): Promise<string> {
  for (;;) {
    const secret = await askSecret(message);
    if (secret === "" || secret === (await askSecret("The same again"))) return secret;
    terminal.say("Those differ. Try again.");
  }
}

export function askYesNo(message: string, initialValue: boolean): Promise<boolean> {
  return ask((clack) => clack.confirm({ message, initialValue, output: process.stderr }));
}

export interface MenuItem<T> {
  value: T;
  label: string;
}

/** A short list of what to do. Enter takes the first. */
export async function askMenu<T>(message: string, items: MenuItem<T>[]): Promise<T> {
  const options = items.map(({ label }, value) => ({ value, label: printable(label) }));
  const index = await ask((clack) => clack.select({ message: printable(message), options, output: process.stderr }));
  return (items[index] as MenuItem<T>).value;
}

/** All are marked at first. */
export async function askSeveral<T>(message: string, items: MenuItem<T>[]): Promise<T[]> {
  const options = items.map(({ label }, value) => ({ value, label }));
  const initialValues = [...items.keys()];
  const marked = await ask((clack) =>
    clack.multiselect({ message, options, initialValues, required: false, output: process.stderr }),
  );
  return items.filter((_, index) => marked.includes(index)).map(({ value }) => value);
}

export interface Choice {
  value: string;
  detail?: string;
}

/** With fzf where it is installed. */
export async function askChoice({ context }: Session, message: string, choices: Choice[]): Promise<string> {
  if (!findProgram(context, "fzf")) {
    const options = choices.map(({ value, detail = "" }) => ({
      value,
      label: printable(value),
      hint: printable(detail),
    }));
    return ask((clack) => clack.select({ message, options, output: process.stderr }));
  }
  const width = Math.max(...choices.map(({ value }) => value.length));
  const rows = choices.map(({ value, detail = "" }) => printable(`${value.padEnd(width)}  ${detail}`).trimEnd());
  const { status, stdout } = await run(
    context,
    "fzf",
    [
      "--height=40%",
      "--reverse",
      "--no-multi",
      ...(context.env.NO_COLOR ? ["--no-color"] : []),
      `--prompt=${message} `,
    ],
    {
      input: `${rows.join("\n")}\n`,
      // 1 is no match; 130 is Esc or Ctrl-C.
      expect: [0, 1, 130],
      timeLimitMs: "none",
      stderr: "inherit",
      env: { LC_ALL: context.env.LC_ALL },
    },
  );
  if (status !== 0) throw new Cancelled();
  // The user's FZF_DEFAULT_OPTS may print the query first.
  const choice = choices[rows.indexOf(stdout.trimEnd().split("\n").at(-1) ?? "")];
  if (!choice) throw new GtError("tool-failed", "fzf returned none of the choices.", "Check FZF_DEFAULT_OPTS.");
  return choice.value;
}

/** For a step that `--yes` would allow. */
export async function requireConsent({ terminal }: Session, question: string): Promise<void> {
  if (!terminal.canAsk)
    throw new GtError(
      "missing-input",
      `Nothing was changed, since nobody could be asked: ${question}`,
      "To say yes, run it again with --yes.",
    );
  if (!(await askYesNo(question, false))) throw new Cancelled();
}
