import { connectFor } from "../../identity/accounts/connect.js";
import { type Context, warn } from "../../system/context.js";
import { GtError, messageOf } from "../../system/errors.js";
import type { RemoteKey } from "../../tools/forge/api/dialect.js";
import type { ForgeOptions } from "../../tools/forge/api/forge.js";
import { baseTitle } from "../../tools/forge/api/key-list.js";
import { readSshConfig } from "../../tools/openssh/config/aliases.js";
import { parseTarget } from "../deploy/target.js";
import { normalId } from "./live-ids.js";

export interface PruneOptions extends ForgeOptions {
  /** Picks titles; its first group is the machine's id. */
  match: string;
  liveIds: Set<string>;
  /** Without it, nothing is deleted. */
  yes?: boolean | undefined;
  /** Called for each dead key, once it is deleted if it is to be. */
  onDead?: ((key: DeadKey) => void) | undefined;
}

export interface DeadKey {
  title: string;
  machine: string;
  fingerprint: string | null;
  deleted: boolean;
}

function machinePattern(source: string): RegExp {
  const hint = String.raw`Give --match one such as '\((i-[0-9a-f]+)\)'.`;
  let pattern: RegExp;
  try {
    pattern = new RegExp(source);
  } catch (error) {
    throw new GtError("invalid-input", `${messageOf(error)}.`, hint);
  }
  // A RegExp tells its number of groups only through a match, so an empty alternative is added to force one.
  if (new RegExp(`${source}|`).exec("")?.length === 1)
    throw new GtError("invalid-input", "The pattern has no group for the machine's id.", hint);
  return pattern;
}

/** Finds, and with `yes` deletes, the deploy keys of machines that are not among the live ones. */
export async function pruneDeployKeys(
  context: Context,
  url: string,
  options: PruneOptions,
): Promise<{ dead: DeadKey[]; kept: number }> {
  const pattern = machinePattern(options.match);
  const { apiHost, repo } = parseTarget(context, await readSshConfig(context), url, options);
  const forge = await connectFor(context, apiHost, { repo }, options);
  const list = forge.deployKeys(repo);
  const keys = await list.read();
  const matching = keys.flatMap((remote) => {
    const machine = pattern.exec(baseTitle(remote.title))?.[1]?.trim();
    return machine ? { remote, machine } : [];
  });
  const doomed = matching.filter(({ machine }) => !options.liveIds.has(normalId(machine)));
  if (doomed[0] && doomed.length === matching.length) {
    requirePlausibleIds(options, baseTitle(doomed[0].remote.title));
    warn(context, "No title has one of the live ids. Check that this is the right list.");
  }

  const deleted = options.yes === true && !options.dryRun;
  const dead: DeadKey[] = [];
  const machines = new Map(doomed.map(({ remote, machine }) => [remote, machine]));
  const report = (remote: RemoteKey): void => {
    const key = {
      title: remote.title,
      machine: machines.get(remote) ?? "",
      fingerprint: remote.key?.fingerprint ?? null,
      deleted,
    };
    dead.push(key);
    options.onDead?.(key);
  };
  if (deleted) await list.remove([...machines.keys()], report);
  else for (const remote of machines.keys()) report(remote);
  return { dead, kept: keys.length - dead.length };
}

/** A list with nothing that could stand as the id in a title is likely the error message of whatever made it. */
function requirePlausibleIds({ match, liveIds }: PruneOptions, title: string): void {
  const pattern = new RegExp(match, "di");
  const [start, end] = pattern.exec(title)?.indices?.[1] ?? [0, 0];
  const fits = (id: string): boolean => pattern.exec(title.slice(0, start) + id + title.slice(end))?.[1] === id;
  if ([...liveIds].some((id) => id !== "" && fits(id))) return;
  throw new GtError(
    "empty-list",
    "Nothing in the list looks like an id that --match picks, which would mean deleting every key that matches.",
    "Check the pattern, and the command that made the list.",
  );
}
