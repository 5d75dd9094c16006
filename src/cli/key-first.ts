// `git-ssh` and `git-ssh-wrapper`, which take a key and then a command. Their scripts pass `--as-NAME` first.
import manifest from "../../package.json" with { type: "json" };
import type { Terminal } from "./ui/terminal.js";

const FORMS = new Map([
  ["--as-git-ssh", { usage: "git-ssh KEY GIT-ARGS...", example: "git-ssh ~/.ssh/deploy fetch", program: ["git"] }],
  [
    "--as-git-ssh-wrapper",
    { usage: "git-ssh-wrapper KEY COMMAND...", example: "git-ssh-wrapper ~/.ssh/deploy npm ci", program: [] },
  ],
]);

/** The arguments for gt: those of `gt exec` for these two, and any others as they are. `undefined` if it has answered. */
export function withoutKeyFirst(terminal: Terminal, args: string[]): string[] | undefined {
  const [first = "", key = "", ...rest] = args;
  const form = FORMS.get(first);
  if (!form) return args;
  // The gem takes `git-ssh KEY git fetch` for `git-ssh KEY fetch`.
  if (rest.length > 0)
    return ["exec", "--key", key, "--", ...(rest[0] === form.program[0] ? [] : form.program), ...rest];
  const help = `Usage: ${form.usage}\nConnects with that private key and no other. See: gt exec --help\n\nExamples:\n  ${form.example}`;
  if (["-v", "--version", "version"].includes(key)) terminal.print(`${form.usage.split(" ")[0]} ${manifest.version}`);
  else if (["-h", "--help", "help"].includes(key)) terminal.print(help);
  else {
    terminal.say(help);
    process.exitCode = 1;
  }
  return undefined;
}
