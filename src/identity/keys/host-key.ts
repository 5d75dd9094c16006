import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { isWritable } from "../../system/files.js";
import { join } from "../../system/path.js";
import { sshDir } from "../../system/paths.js";
import { openSshOf } from "../../system/platform.js";
import { run } from "../../system/runner.js";
import { publishedHostKeys } from "../../tools/forge/host-keys.js";
import type { Alias } from "../../tools/openssh/config/aliases.js";
import { argumentOf } from "../../tools/openssh/config/resolve.js";
import { knownHostsName } from "../../tools/openssh/known-hosts.js";

/** Gives known_hosts a forge's published keys, so that even the first connection is verified. False where it cannot. */
export async function stagePublishedHostKeys(context: Context, change: Change, alias: Alias): Promise<boolean> {
  const name = knownHostsName(alias);
  const keys = publishedHostKeys().get(name);
  const file = join(sshDir(context), "known_hosts");
  if (!keys || argumentOf(alias, "userknownhostsfile") !== undefined || !isWritable(file)) return false;
  if (change.readText(file).includes(`${name} ${keys[0]}`)) return true;
  for (const known of [file, `${openSshOf(context).systemFolder}/ssh_known_hosts`]) {
    if ((await run(context, "ssh-keygen", ["-F", name, "-f", known], { expect: "any" })).status === 0) return true;
  }
  change.editLines(file, (lines) =>
    lines.insert(
      lines.length,
      keys.map((key) => `${name} ${key}`),
    ),
  );
  return true;
}
