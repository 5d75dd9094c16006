import type { Change } from "../../../system/change/change.js";
import type { Context } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { companionsIn, setOwners } from "./companion.js";
import { loadSshConfig, place, type Setting } from "./load.js";
import type { Resolution } from "./resolve.js";

/** Matches the name where it is a whole host: in a list of patterns, or in a jump. */
function wholeName(name: string, flags = ""): RegExp {
  return new RegExp(`(?<=^|[\\s"',=!@])${name.replace(/\W/g, "\\$&")}(?=$|[\\s"',:])`, `g${flags}`);
}

function renamed({ keyword, rest }: Setting, old: string, next: string): string {
  const [, words = "", comment = ""] = /^(.*?)(\s#.*)?$/s.exec(rest) ?? [];
  if (keyword === "host" || keyword === "proxyjump") return words.replace(wholeName(old), next) + comment;
  if (keyword !== "match") return rest;
  const lists = /(?<=(?:^|[\s!])(?:original)?host[\s=]+)("[^"]*"|[^\s"]+)/gi;
  return words.replace(lists, (list) => list.replace(wholeName(old, "i"), next)) + comment;
}

export function replaceArguments(change: Change, { file, line, rest }: Setting, text: string): void {
  change.editLines(file, (lines) => {
    const whole = lines.texts[line - 1] ?? "";
    const start = whole.lastIndexOf(rest);
    lines.replace(line - 1, whole.slice(0, start) + text + whole.slice(start + rest.length));
  });
}

/** Renames an alias in every Host, Match and ProxyJump line that spells it out, and among the owners of gt's blocks. */
export function renameHost(context: Context, change: Change, old: string, next: string): void {
  const config = loadSshConfig(context, change);
  for (const companion of companionsIn(change, config)) {
    const owners = companion.owners.map((owner) => (owner === old ? next : owner));
    setOwners(change, companion, owners);
  }
  const lines = config.blocks.flatMap(({ isSystem, header, settings }) =>
    isSystem ? [] : [...(header ? [header] : []), ...settings],
  );
  // A file may be included twice.
  for (const setting of new Map(lines.map((each) => [place(each), each])).values()) {
    const text = renamed(setting, old, next);
    if (text !== setting.rest) replaceArguments(change, setting, text);
    else if (setting.keyword === "proxycommand" && wholeName(old).test(text))
      change.warn(
        `The command in ${place(setting)} has the word "${old}". If that is the alias, change it to "${next}".`,
      );
  }
}

/** Patterns such as `Host *-work`, and the tokens for a host's name, make a name mean more than its own block says. */
export function requireSameMeaning(before: Resolution, after: Resolution): void {
  const linesOf = ({ settings, undecided }: Resolution): Setting[] => [...settings, ...undecided];
  const onlyIn = (one: Resolution, other: Resolution): Setting | undefined =>
    linesOf(one).find((setting) => !linesOf(other).some((each) => place(each) === place(setting)));
  const isByName = ({ keyword, rest }: Setting): boolean =>
    keyword === "hostname"
      ? rest.includes("%h")
      : /^(user|identityfile|certificatefile|identityagent|proxy.*|userknownhostsfile)$/.test(keyword) &&
        rest.includes("%n");
  const setting = onlyIn(before, after) ?? onlyIn(after, before) ?? linesOf(before).find(isByName);
  if (!setting) return;
  throw new GtError(
    "cannot-edit",
    `"${after.host}" would not connect as "${before.host}" does: "${setting.keyword} ${setting.rest}" in ${place(setting)} goes by the name.`,
    "Choose a name that this line treats alike, or write the setting out in the alias's own block.",
  );
}
