// IgnoreUnknown is a setting like any other: the first that applies to a host wins. But ssh parses every line for
// every host, so an unknown keyword is fatal for each host whose IgnoreUnknown lacks it, or comes after it.
import type { Change } from "../../../system/change/change.js";
import type { Context } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { isWritable } from "../../../system/files.js";
import { place, type Setting, type SshConfig } from "./load.js";
import { mainConfigPath } from "./location.js";
import { lowerCase, matchesList } from "./patterns.js";
import { resolveHost, settingsOf } from "./resolve.js";
import { DOCTOR_FIX } from "./risks.js";
import { unknownLines } from "./submit.js";

function ownSettings(config: SshConfig): Setting[] {
  return config.blocks.flatMap(({ settings, isSystem, isPerHost }) => (isSystem || isPerHost ? [] : settings));
}

export function patternsIn(settings: Setting[]): string[] {
  return settings.flatMap(({ keyword, args }) => (keyword === "ignoreunknown" ? (args[0]?.split(",") ?? []) : []));
}

function topLine(config: SshConfig): string {
  return `IgnoreUnknown ${[...new Set(patternsIn(ownSettings(config)))].join(",")}`;
}

/** What ssh would fail on for one of these hosts, though an IgnoreUnknown is meant to cover it. */
export async function unignoredLine(
  context: Context,
  config: SshConfig,
  hosts: string[],
): Promise<GtError | undefined> {
  const settings = ownSettings(config);
  const named = patternsIn(settings).map(lowerCase);
  if (named.length === 0) return undefined;
  const isCovered = (setting: Setting, by: Setting): boolean =>
    settings.indexOf(by) < settings.indexOf(setting) && matchesList(setting.keyword, patternsIn([by]).map(lowerCase));
  const inForce = hosts.map((host) => {
    const resolution = resolveHost(context, config, host);
    const undecided = resolution.undecided.filter(({ keyword }) => keyword === "ignoreunknown");
    return [...undecided, ...settingsOf(resolution, "ignoreunknown")];
  });
  const exposed = settings.filter(
    (setting) =>
      matchesList(setting.keyword, named) && !inForce.every((lines) => lines.some((line) => isCovered(setting, line))),
  );
  // This ssh may know the keyword, as Apple's knows UseKeychain.
  const [unknown] = exposed.length > 0 ? await unknownLines(context, exposed) : [];
  if (!unknown) return undefined;
  const main = mainConfigPath(context);
  return new GtError(
    "ssh-config-invalid",
    `OpenSSH rejects "${unknown.keyword}" in ${place(unknown)}: an IgnoreUnknown holds only for the hosts of its block, for the lines below it, and if it is the first.`,
    isWritable(main) ? DOCTOR_FIX : `Have ${main} start with: ${topLine(config)}`,
  );
}

export function ignoreForEveryHost(context: Context, change: Change, config: SshConfig): void {
  change.editLines(mainConfigPath(context), (lines) => lines.insert(0, [topLine(config), ""]));
  change.inform(`Your ssh config now starts with "${topLine(config)}", which holds for every host.`);
}
