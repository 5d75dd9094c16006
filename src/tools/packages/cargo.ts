// cargo fetches with libgit2, which follows `insteadOf` to an alias and cannot resolve it, unless told to run git.
import { existsSync } from "node:fs";
import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { isWritable, readFile } from "../../system/files.js";
import { Lines } from "../../system/lines.js";
import { join, resolve } from "../../system/path.js";
import { findProgram, isExecutable } from "../../system/runner.js";
import { decodeText } from "../../system/text.js";

export const CARGO_VARIABLE = "CARGO_NET_GIT_FETCH_WITH_CLI";
const KEY = "git-fetch-with-cli";

function cargoHome({ env, cwd, home }: Context): string {
  return env.CARGO_HOME ? resolve(cwd, env.CARGO_HOME) : join(home, ".cargo");
}

/** Where both are there, cargo reads the one with the older name. */
export function cargoConfigPath(context: Context): string {
  const older = join(cargoHome(context), "config");
  return existsSync(older) ? older : `${older}.toml`;
}

/** Each line as `table.key=value`, or `table` for a header, with no spaces, quotes or comment. */
function flattened({ texts }: Lines): string[] {
  let table = "";
  return texts.map((text) => {
    const bare = text.replace(/#.*|[\s"']/g, "");
    const header = /^\[+([^\]]*)\]+$/.exec(bare)?.[1];
    if (header === undefined) return table && bare ? `${table}.${bare}` : bare;
    table = header;
    return header;
  });
}

/** `undefined` where cargo is absent or runs git. `isEditable`: whether one more line in its config would have it do so. */
export function cargoWithoutGit(context: Context): { isEditable: boolean } | undefined {
  if (!findProgram(context, "cargo") && !isExecutable(join(cargoHome(context), "bin", "cargo"))) return undefined;
  const variable = context.env[CARGO_VARIABLE];
  if (variable !== undefined) return variable === "true" ? undefined : { isEditable: false };
  const path = cargoConfigPath(context);
  const settings = flattened(new Lines(decodeText(readFile(path) ?? Buffer.alloc(0))));
  const decisive = settings.find((line) => line.startsWith(`net.${KEY}=`) || line.startsWith("net="));
  return decisive?.includes(`${KEY}=true`) ? undefined : { isEditable: decisive === undefined && isWritable(path) };
}

export function stageCargoGit(context: Context, change: Change): void {
  const edit = (lines: Lines): void => {
    // TOML lets a table be defined only once: by a header, or by dotted keys at the top.
    const header = flattened(lines).indexOf("net");
    const dotted = flattened(lines).findIndex(
      (line, at) => /^net\..*=/.test(line) && /^\s*net\s*\./.test(lines.texts[at] ?? ""),
    );
    if (header >= 0) lines.insert(header + 1, [`${KEY} = true`]);
    else if (dotted >= 0) lines.insert(dotted, [`net.${KEY} = true`]);
    else lines.insert(lines.length, [...(lines.length > 0 ? [""] : []), "[net]", `${KEY} = true`]);
  };
  change.editLines(cargoConfigPath(context), edit, { mode: 0o644 });
}
