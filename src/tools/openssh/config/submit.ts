import { writeFileSync } from "node:fs";
import type { Context } from "../../../system/context.js";
import { join } from "../../../system/path.js";
import { run } from "../../../system/runner.js";
import { withScratch } from "../../../system/scratch.js";
import { encodeText } from "../../../system/text.js";
import { place, rejection, type Setting } from "./load.js";

interface Complaint {
  setting: Setting | undefined;
  cause: string;
}

/** Has ssh parse these lines alone, in a way that runs no `Match exec`. */
async function complaintsAbout(context: Context, settings: Setting[], ignored: string[]): Promise<Complaint[]> {
  // Under a Host that does not match, ssh checks a line but does not act on it. A Match line would end that block.
  const lines = [
    `IgnoreUnknown ${ignored.join(",") || "none"}`,
    ...settings.flatMap((each) => ["Host !*", harmlessLine(each)]),
  ];
  const { status, stderr } = await withScratch(context, (folder) => {
    writeFileSync(join(folder, "config"), encodeText(`${lines.join("\n")}\n`));
    return run(context, "ssh", ["-F", "config", "-G", "-T", "host.invalid"], { cwd: folder, expect: "any" });
  });
  if (status === 0) return [];
  const complaints = [...stderr.matchAll(/^config:? line (\d+): (.*?)\.?\r?$/gm)]
    .map(([, line, cause = ""]) => ({ setting: settings[(Number(line) - 3) / 2], cause }))
    .filter(({ cause }) => !/^(Deprecated|Unsupported) option/.test(cause));
  return complaints.length > 0 ? complaints : [{ setting: undefined, cause: stderr.trim().replace(/\.$/, "") }];
}

/** Those of the lines whose keyword this ssh does not know. */
export async function unknownLines(context: Context, settings: Setting[]): Promise<Setting[]> {
  const complaints = await complaintsAbout(context, settings, []);
  return complaints.flatMap(({ setting, cause }) =>
    setting && cause.startsWith("Bad configuration option") ? setting : [],
  );
}

/** Throws ssh's first complaint about these lines. Any IgnoreUnknown among them counts for all. */
export async function submitLines(context: Context, settings: Setting[]): Promise<void> {
  const ignored = settings.filter(({ keyword }) => keyword === "ignoreunknown").flatMap(({ args }) => args);
  const [complaint] = await complaintsAbout(context, settings, ignored);
  if (!complaint) return;
  const { setting, cause } = complaint;
  if (!setting) throw rejection("your ssh config", cause, "Run `ssh -G HOST` to see where.");
  const hint =
    setting.keyword === "usekeychain"
      ? 'Only macOS knows UseKeychain. Put "IgnoreUnknown UseKeychain" at the top of the file.'
      : undefined;
  throw rejection(place(setting), cause, hint);
}

function harmlessLine({ keyword, rest }: Setting): string {
  // `user` takes one argument, as `exec` does, and runs nothing.
  if (keyword === "match") return `match ${rest.replace(/e(["']*)x(["']*)e(["']*)c/gi, "u$1s$2e$3r")}`;
  return keyword === "include" ? 'include ""' : `${keyword} ${rest}`;
}
