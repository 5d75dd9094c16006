import type { Command } from "commander";
import { configValue, readConfig } from "../../tools/git/config.js";
import { command } from "../define.js";
import type { Session } from "../session.js";
import { SUMMARIES } from "../summaries.js";

/** bin/gt answers by itself, in the same way. This serves `gittool`, and the help. */
export function define({ context, terminal }: Session): Command {
  return command("prompt", SUMMARIES.prompt, "PS1='$(gt prompt) \\$ '").action(async () => {
    const alias = configValue(await readConfig(context).catch(() => []), "gittool.identity") ?? "";
    // A repository's own config could put a terminal's or a shell's escapes here.
    if (/^[\w.@+-]+$/.test(alias)) terminal.print(alias);
  });
}
