/*
 * What an administrator may run over ssh: a fixed list of verbs, each with a fixed list of flags. None takes the name of
 * a file or a program. `init` and `trust-ca` do, and so need a shell on the host.
 */
import { GtError } from "../../system/errors.js";

const LENGTH_LIMIT = 4000;

/** A flag that ends in `=` takes a value. */
const READING: Record<string, string[]> = {
  "user list": [],
  "group list": [],
  "admin list": [],
  "repo list": ["--deleted"],
  grants: [],
  check: [],
  log: ["--user=", "--repo="],
};
const WRITING: Record<string, string[]> = {
  "user add": ["--key="],
  "user remove": ["--fingerprint="],
  "group add": [],
  "group remove": [],
  "admin add": [],
  "admin remove": [],
  "repo create": [],
  "repo rename": [],
  "repo delete": [],
  "repo restore": ["--as="],
  "repo set-head": [],
  grant: ["--ref="],
  revoke: ["--ref="],
  protect: ["--allow="],
  unprotect: [],
};

export const ADMIN_VERBS = [...Object.keys(WRITING), ...Object.keys(READING)].sort();

function refusal(cause: string, hint: string): GtError {
  return new GtError("not-admin-command", cause, hint);
}

/** ssh joins its arguments with spaces, so quotes may have come along. They group, and nothing is expanded. */
function wordsOf(text: string): string[] {
  const word = /(?:'[^']*'|"[^"]*"|[^\s'"])+/g;
  if (text.length > LENGTH_LIMIT || /\p{C}/u.test(text) || text.replace(word, "").trim() !== "")
    throw refusal(
      "That command is too long, or has an open quote or a control character.",
      "Check it, and send it again.",
    );
  return (text.match(word) ?? []).map((each) => each.replace(/'([^']*)'|"([^"]*)"/g, "$1$2"));
}

/** The words for `gt server`, with each flag as one word, so that the parser cannot take them in another way. */
export function parseAdminCommand(text: string): { words: string[]; writes: boolean } {
  const typed = wordsOf(text);
  const verb = ADMIN_VERBS.find((each) => each.split(" ").every((part, index) => typed[index] === part));
  if (!verb)
    throw refusal("Over ssh, server takes only these commands.", `${ADMIN_VERBS.join(", ")}\nEach has --help.`);
  const writes = verb in WRITING;
  const known = [...(WRITING[verb] ?? READING[verb] ?? []), "--help", writes ? "--dry-run" : "--json"];
  const [words, rest] = [verb.split(" "), typed.slice(verb.split(" ").length)];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const whole = known.includes(`${word}=`) ? `${word}=${rest.shift() ?? ""}` : word;
    if (whole.startsWith("-") && !known.includes(whole.replace(/=.*/, "=")))
      throw refusal(`${verb} does not take ${word.replace(/=.*/, "")}.`, `See: server ${verb} --help`);
    if (whole.startsWith("--key=") && whole !== "--key=-")
      throw refusal("No file of this host can be named.", "Send the key on standard input, with: --key - < KEY.pub");
    words.push(whole);
  }
  return { words, writes: writes && !words.includes("--dry-run") && !words.includes("--help") };
}
