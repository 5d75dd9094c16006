import { createHash } from "node:crypto";
import type { Change } from "../../../system/change/change.js";
import type { Context } from "../../../system/context.js";
import { isWritable } from "../../../system/files.js";
import { join } from "../../../system/path.js";
import { keyLine, type PublicKey } from "../public-key.js";
import { companionsIn, ownersComment, setOwners } from "./companion.js";
import { type HostSetting, insertBlock, settingLines } from "./host-block.js";
import { loadSshConfig } from "./load.js";
import { ownSshDir, pathArgument, targetConfigPath } from "./location.js";
import { argumentOf, isYes, resolveHost, settingsOf } from "./resolve.js";

/*
 * ssh offers a host every key in the agent, and those before any key in a file. No setting leaves one key out, so a
 * pin holds the host to the keys that it had:
 *
 *     Match originalhost github.com
 *         IdentitiesOnly yes
 *
 * It is a Match because a Host line would make the name an alias, and in ssh's second pass would reach the aliases too.
 */
export interface Pin {
  hosts: string[];
  /** Keys to name. Naming any ends ssh's search for its default files, so those in use are among these. */
  files: string[];
  /** Keys to name by a copy of their public half, through which ssh finds them in the agent. */
  agentKeys: PublicKey[];
}

/** False, with nothing staged, where a file that gt may not edit stands in the way. */
export function stagePin(context: Context, change: Change, alias: string, { hosts, files, agentKeys }: Pin): boolean {
  const target = targetConfigPath(context);
  if (!isWritable(target)) return false;
  const takeBack = change.checkpoint();
  const copies = agentKeys.map((key) => {
    const name = createHash("sha256").update(key.blob).digest("hex").slice(0, 8);
    const path = join(ownSshDir(context), `agent-${name}.pub`);
    change.write(path, `${keyLine(key)}\n`);
    return path;
  });
  const keys = [...files, ...copies].map((path): HostSetting => ["IdentityFile", pathArgument(context, path)]);
  const block = [
    `Match originalhost ${hosts.join(",")}`,
    ownersComment([alias]),
    ...settingLines([["IdentitiesOnly", "yes"], ...keys]),
  ];
  const resolveAll = () => hosts.map((host) => resolveHost(context, loadSshConfig(context, change), host));
  const rivals = resolveAll().flatMap((host) => settingsOf(host, "identitiesonly"));
  insertBlock(change, target, block, rivals, ["identitiesonly"]);
  const holds = resolveAll().every((host) => isYes(argumentOf(host, "identitiesonly")));
  if (!holds) takeBack();
  return holds;
}

/** Keeps the pins that these hosts have already for as long as `alias` is there too. */
export function sharePins(context: Context, change: Change, alias: string, hosts: string[]): void {
  for (const companion of companionsIn(change, loadSshConfig(context, change))) {
    const { block, owners } = companion;
    const isPin = block.settings[0]?.keyword === "identitiesonly";
    const covers = block.criteria?.[0]?.argument?.split(",").some((host) => hosts.includes(host));
    if (isPin && covers && !owners.includes(alias)) setOwners(change, companion, [...owners, alias]);
  }
}
