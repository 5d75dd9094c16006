import { writeFileSync } from "node:fs";
import type { Context } from "../../../system/context.js";
import { join } from "../../../system/path.js";
import { run } from "../../../system/runner.js";
import { withScratch } from "../../../system/scratch.js";
import { encodeText } from "../../../system/text.js";
import { place, rejection, type Setting } from "./load.js";

/** Has ssh parse these lines alone, in a way that runs no `Match exec`, and throws its first complaint. */
export async function submitLines(context: Context, settings: Setting[]): Promise<void> {
  const ignored = settings.filter(({ keyword }) => keyword === "ignoreunknown").flatMap(({ args }) => args);
  // Under a Host that does not match, ssh checks a line but does not act on it.
  const preamble = [`IgnoreUnknown ${ignored.join(",") || "none"}`, "Host !*"];
  const lines = [...preamble, ...settings.map(harmlessLine)];
  const { status, stderr } = await withScratch(context, (folder) => {
    writeFileSync(join(folder, "config"), encodeText(`${lines.join("\n")}\n`));
    return run(context, "ssh", ["-F", "config", "-G", "-T", "host.invalid"], { cwd: folder, expect: "any" });
  });
  if (status === 0) return;
  const complaints = [...stderr.matchAll(/^config:? line (\d+): (.*?)\.?\r?$/gm)];
  const [, line, cause = ""] =
    complaints.find((match) => !/^(Deprecated|Unsupported) option/.test(match[2] ?? "")) ?? [];
  const setting = settings[Number(line) - preamble.length - 1];
  if (!setting) throw rejection("your ssh config", stderr.trim().replace(/\.$/, ""), "Run `ssh -G HOST` to see where.");
  const hint =
    setting.keyword === "usekeychain"
      ? 'Only macOS knows UseKeychain. Put "IgnoreUnknown UseKeychain" at the top of the file.'
      : undefined;
  throw rejection(place(setting), cause, hint);
}

function harmlessLine({ keyword, rest }: Setting): string {
  // `user` takes one argument, as `exec` does, and runs nothing.
  if (keyword === "match") return `match ${rest.replace(/e"*x"*e"*c/gi, "user")}`;
  return keyword === "include" ? 'include ""' : `${keyword} ${rest}`;
}
