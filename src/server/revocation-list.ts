import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { revocationListPath } from "../store/ca-files.js";
import type { Change } from "../system/change/change.js";
import type { Context } from "../system/context.js";
import { run } from "../system/runner.js";
import { withScratch } from "../system/scratch.js";

/** Adds to the KRL, which it makes if need be: while that file is missing, sshd refuses every key. */
export async function stageRevocationList(
  context: Context,
  change: Change,
  entries: string[],
  authorityFile?: string,
): Promise<void> {
  const path = revocationListPath(context);
  const before = change.read(path);
  if (before && entries.length === 0) return;
  const after = await withScratch(context, async (folder) => {
    const [list, additions] = [join(folder, "list"), join(folder, "additions")];
    if (before) writeFileSync(list, before);
    writeFileSync(additions, entries.map((entry) => `${entry}\n`).join(""));
    await run(context, "ssh-keygen", [
      "-q",
      "-k",
      ...(before ? ["-u"] : []),
      ...(authorityFile ? ["-s", authorityFile] : []),
      "-f",
      list,
      additions,
    ]);
    return readFileSync(list);
  });
  change.write(path, after, { mode: 0o644 });
}
