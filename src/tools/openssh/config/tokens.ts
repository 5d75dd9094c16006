import { hostname } from "node:os";
import type { Context } from "../../../system/context.js";

/** The value of each `%` token, by its letter. */
export type Tokens = Record<string, string | undefined>;

/** The tokens that are the same for every host. */
export function localTokens({ account }: Context): Tokens {
  const machine = hostname();
  return {
    "%": "%",
    d: account.home,
    u: account.name,
    i: account.uid?.toString(),
    l: machine,
    L: machine.split(".")[0],
  };
}

/** Expands `%` tokens and `${variables}`. One that has no value becomes what `missing` makes of it. */
export function expandTokens(
  context: Context,
  text: string,
  tokens: Tokens,
  missing = (whole: string) => whole,
): string {
  return text.replace(
    /%(.)|\$\{([^}]+)\}/gs,
    (whole, token: string | undefined, name: string) => (token ? tokens[token] : context.env[name]) ?? missing(whole),
  );
}

export function hasTokens(text: string): boolean {
  return text.includes("%") || text.includes("${");
}
