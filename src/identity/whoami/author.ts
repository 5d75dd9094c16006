import type { Context } from "../../system/context.js";
import { expandTilde } from "../../system/portable-path.js";
import { type ConfigEntry, lastEntry } from "../../tools/git/config.js";
import { git } from "../../tools/git/git.js";

/** A value, and the variable or the setting that gives it. */
export interface Sourced {
  value: string;
  /** Such as `GIT_AUTHOR_EMAIL` or `user.email`. */
  setting: string;
  /** null for a variable. */
  file: string | null;
  /** git's name for where the setting stands, such as `global` or `local`. */
  scope?: string | undefined;
}

export interface Person {
  name: Sourced | null;
  email: Sourced | null;
}

export function fromConfig(config: ConfigEntry[], key: string): Sourced | null {
  const entry = lastEntry(config, key);
  return entry ? { value: entry.value, setting: key, file: entry.file ?? null, scope: entry.scope } : null;
}

export function signingKeyIn(context: Context, config: ConfigEntry[]): Sourced | null {
  const key = fromConfig(config, "user.signingkey");
  return key && { ...key, value: expandTilde(context, key.value) };
}

export function fromEnvironment({ env }: Context, variable: string): Sourced | null {
  const value = env[variable];
  return value === undefined ? null : { value, setting: variable, file: null };
}

/** Who git records in a role. A field is null where git has none, and would refuse to commit. */
export async function personIn(context: Context, config: ConfigEntry[], role: "author" | "committer"): Promise<Person> {
  const prefix = `GIT_${role.toUpperCase()}`;
  const [name = null, email = null] = ["name", "email"].map(
    (field) =>
      fromEnvironment(context, `${prefix}_${field.toUpperCase()}`) ??
      fromConfig(config, `${role}.${field}`) ??
      fromConfig(config, `user.${field}`),
  );
  if (name && email) return { name, email };
  // What git falls back on depends on the machine, so git is asked.
  const { stdout } = await git(context, ["var", `${prefix}_IDENT`], { expect: "any" });
  const [, guessedName, guessedEmail] = /^(.*) <(.*)> /.exec(stdout) ?? [];
  const guess = (value: string | undefined): Sourced | null =>
    value === undefined ? null : { value, setting: "git's own guess", file: null };
  return {
    name: name ?? guess(guessedName),
    email: email ?? (guessedEmail === undefined ? null : (fromEnvironment(context, "EMAIL") ?? guess(guessedEmail))),
  };
}
