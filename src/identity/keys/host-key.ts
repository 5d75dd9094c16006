import type { Change } from "../../system/change/change.js";
import { transact } from "../../system/change/transact.js";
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
import { recordHostKey } from "../../tools/openssh/probe.js";
import { keyFromLine } from "../../tools/openssh/public-key.js";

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

/** Asks a person whether this is the host's key. */
export type TrustHostKey = (host: string, fingerprint: string) => Promise<boolean>;

/** How the key that a server showed compares with those that its forge publishes. */
export function hostKeyStanding(
  alias: Alias,
  fingerprint: string | undefined,
): "published" | "contradicted" | "unlisted" {
  const keys = publishedHostKeys().get(knownHostsName(alias));
  if (!keys) return "unlisted";
  return keys.some((line) => keyFromLine(line)?.fingerprint === fingerprint) ? "published" : "contradicted";
}

/** Makes an unknown host key known, if its forge publishes it or a person trusts it. False where neither does. */
export async function settleHostKey(
  context: Context,
  alias: Alias,
  sshArgs: string[],
  fingerprint: string,
  trust: TrustHostKey,
): Promise<boolean> {
  const [name, standing] = [knownHostsName(alias), hostKeyStanding(alias, fingerprint)];
  if (standing === "contradicted") return false;
  if (standing === "published") {
    context.notify({ level: "info", message: `The host key of ${name} is the one that the forge publishes.` });
    const { isStaged } = await transact(context, `ssh test ${alias.host}`, {}, async (change) => ({
      isStaged: await stagePublishedHostKeys(context, change, alias),
    }));
    if (isStaged) return true;
  } else if (!(await trust(name, fingerprint))) return false;
  await recordHostKey(context, alias.host, sshArgs, fingerprint);
  return true;
}
