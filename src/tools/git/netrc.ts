// curl reads ~/.netrc before git asks any helper.
import { readFileSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";

export interface NetrcEntry {
  file: string;
  /** `undefined` for the `default` entry, which holds for every host. */
  machine: string | undefined;
  login?: string;
  password?: string;
}

function entriesIn(file: string, text: string): NetrcEntry[] {
  const plain = text.replace(/^\s*macdef\b.*(\r?\n.*\S.*)*/gm, "").replace(/(^|[ \t])#.*/gm, "");
  const words = Array.from(plain.matchAll(/"((?:\\.|[^"\\])*)"|\S+/g), ([whole, quoted]) =>
    quoted === undefined ? whole : quoted.replace(/\\(.)/g, "$1"),
  );
  const entries: NetrcEntry[] = [];
  while (words.length > 0) {
    const [word, current] = [words.shift()?.toLowerCase(), entries.at(-1)];
    if (word === "default") entries.push({ file, machine: undefined });
    else if (word === "machine") entries.push({ file, machine: words.shift()?.toLowerCase() ?? "" });
    else if (current && (word === "login" || word === "password")) current[word] = words.shift();
  }
  return entries;
}

/** The entry that curl signs in with. With a user in the URL, it takes only that user's. */
export function netrcEntryFor(context: Context, host: string, user: string | undefined): NetrcEntry | undefined {
  for (const name of context.platform === "win32" ? [".netrc", "_netrc"] : [".netrc"]) {
    const file = join(context.home, name);
    let text: string;
    try {
      text = readFileSync(file, "utf8");
    } catch {
      // curl, too, goes on without a file that it cannot read.
      continue;
    }
    return entriesIn(file, text).find(
      ({ machine, login, password }) =>
        (machine ?? host.toLowerCase()) === host.toLowerCase() && password && (user ?? login) === (login ?? user),
    );
  }
  return undefined;
}
