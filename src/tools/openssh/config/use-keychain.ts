// Only Apple's ssh knows UseKeychain. Any other dies of it, whatever the host, unless an IgnoreUnknown came before it;
// and of those ssh heeds the first that applies, and no more.
import type { Change } from "../../../system/change/change.js";
import type { Context } from "../../../system/context.js";
import { isWritable } from "../../../system/files.js";
import { setInHostBlock } from "./host-block.js";
import { patternsIn } from "./ignore-unknown.js";
import { type Block, loadSshConfig, type Setting, type SshConfig } from "./load.js";
import { mainConfigPath, targetConfigPath } from "./location.js";
import { lowerCase, matchesList } from "./patterns.js";

const COMMENT =
  "# gt: only Apple's ssh knows UseKeychain. ssh heeds no IgnoreUnknown but the first, so add others here.";
const PLAIN_LINE = "IgnoreUnknown UseKeychain";

function settingsIn(config: SshConfig, ...keywords: string[]): Setting[] {
  return config.blocks.flatMap(({ settings }) => settings.filter(({ keyword }) => keywords.includes(keyword)));
}

function isForEveryHost({ header, parent, isPerHost }: Block): boolean {
  const isOpen = !header || ["host *", "match all"].includes(lowerCase(`${header.keyword} ${header.args.join(" ")}`));
  return isOpen && !isPerHost && (!parent || isForEveryHost(parent));
}

/** The IgnoreUnknown that every host has by the time that ssh meets a UseKeychain. */
function rulingLine(config: SshConfig): Setting | undefined {
  const [first] = settingsIn(config, "ignoreunknown", "usekeychain");
  return first?.keyword === "ignoreunknown" && isForEveryHost(first.block) ? first : undefined;
}

function isIgnored(config: SshConfig): boolean {
  const line = rulingLine(config);
  return line !== undefined && matchesList("usekeychain", patternsIn([line]).map(lowerCase));
}

/** The first line that a config needs. It hides every other IgnoreUnknown, the system's too, so it has their names. */
export function ignoringLine(config: SshConfig): string {
  const others = patternsIn(settingsIn(config, "ignoreunknown")).filter((name) => lowerCase(name) !== "usekeychain");
  return `IgnoreUnknown ${[...new Set([...others, "UseKeychain"])].join(",")}`;
}

/** Has every other ssh pass over UseKeychain. False where gt may not write the file that this takes. */
export function ignoreUseKeychain(context: Context, change: Change): boolean {
  const config = loadSshConfig(context, change);
  if (isIgnored(config)) return true;
  const ruling = rulingLine(config);
  if (ruling && isWritable(ruling.file)) {
    change.editLines(ruling.file, (lines) => {
      const text = lines.texts[ruling.line - 1] ?? "";
      const start = text.lastIndexOf(ruling.rest);
      const extended = text.slice(start).replace(/^["']?/, "$&UseKeychain,");
      lines.replace(ruling.line - 1, text.slice(0, start) + extended);
    });
  } else {
    const file = [mainConfigPath(context), targetConfigPath(context)].find(isWritable);
    if (file) change.editLines(file, (lines) => lines.insert(0, [COMMENT, ignoringLine(config), ""]));
  }
  return isIgnored(loadSshConfig(context, change));
}

/** False, with nothing staged, where the line could not be written or would break another ssh. */
export function addUseKeychain(context: Context, change: Change, alias: string): boolean {
  const header = loadSshConfig(context, change).named.get(alias)?.[0]?.header;
  if (!header || !isWritable(header.file)) return false;
  const takeBack = change.checkpoint();
  setInHostBlock(context, change, alias, ["UseKeychain", "yes"]);
  if (ignoreUseKeychain(context, change)) return true;
  takeBack();
  return false;
}

/** Takes back gt's IgnoreUnknown, if only an alias that is about to go needs it. */
export function releaseIgnoringLine(context: Context, change: Change, alias: string): void {
  const config = loadSshConfig(context, change);
  const ruling = rulingLine(config);
  const isNeeded = settingsIn(config, "usekeychain").some(({ block }) => block.header?.args.join(" ") !== alias);
  if (!ruling || isNeeded || !isWritable(ruling.file)) return;
  change.editLines(ruling.file, (lines) => {
    const at = ruling.line - 2;
    if (lines.texts[at] === COMMENT && lines.texts[at + 1] === PLAIN_LINE)
      lines.remove(at, lines.isBlank(at + 2) ? 3 : 2);
  });
}
