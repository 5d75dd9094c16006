import type { Change } from "../../../system/change/change.js";
import type { Context } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { realTarget } from "../../../system/files.js";
import { join } from "../../../system/path.js";
import { sshDir } from "../../../system/paths.js";
import { type Alias, aliasNames, isWrittenFor, namesFile, pathOf, resolveAlias } from "./aliases.js";
import { loadSshConfig, type Setting, type SshConfig } from "./load.js";
import { pathArgument } from "./location.js";
import { accumulates, type Resolution, resolveHost } from "./resolve.js";
import { shield } from "./shield.js";

/** The shortest limit on a socket's path (macOS), less the suffix that ssh adds while it binds. */
const SOCKET_PATH_LIMIT = 104 - 18;

/** Inherited lines that make the alias offer a key other than its own. */
export function foreignKeys(context: Context, alias: Alias): Setting[] {
  const { keyFile } = alias;
  if (!keyFile) return [];
  const stem = keyFile.replace(/\.pub$/, "");
  // Few aliases inherit a key, so the disk is asked only then.
  const own = (): string[] => [stem, `${stem}.pub`, `${stem}-cert.pub`].map(realTarget);
  return [...alias.settings, ...alias.undecided].filter(
    (setting) =>
      (setting.keyword === "identityfile" || setting.keyword === "certificatefile") &&
      namesFile(setting) &&
      !isWrittenFor(setting.block, alias.host) &&
      !own().includes(realTarget(pathOf(context, alias, setting))),
  );
}

/** A ControlPath that another alias of the same host would share, and with it the connection and the account. */
export function sharedControlPath(resolution: Resolution): Setting | undefined {
  return [...resolution.settings, ...resolution.undecided].find(
    (setting) =>
      setting.keyword === "controlpath" &&
      isSharedPath(setting.args[0] ?? "") &&
      !isPrivateLine(setting, resolution.host),
  );
}

/** A path with no token in it, in the alias's own block, was named for that alias. */
function isPrivateLine({ block, args }: Setting, alias: string): boolean {
  return block.header?.keyword === "host" && block.header.args.join(" ") === alias && !/%[Chr]/.test(args[0] ?? "");
}

export function isSharedPath(controlPath: string): boolean {
  return controlPath.toLowerCase() !== "none" && !controlPath.replaceAll("%%", "").includes("%n");
}

/** A ControlPath argument that keeps connection sharing, but within this alias. */
export function privateControlPath(context: Context, alias: string): string {
  const path = join(sshDir(context), `gt-${alias}.sock`);
  if (Buffer.byteLength(path) > SOCKET_PATH_LIMIT) return "none";
  return pathArgument(context, join(sshDir(context), "gt-NAME.sock")).replace(/NAME(?=\.sock"?$)/, "%n");
}

/** Shields the alias from other keys, and from earlier lines that override one of its own `keywords`. */
export function isolate(context: Context, change: Change, name: string, keywords: string[] = []): void {
  // Each shield moves lines, so the files are read afresh each time.
  for (;;) {
    const alias = resolveAlias(context, loadSshConfig(context, change), name);
    const overriding = [...alias.settings, ...alias.undecided].filter(
      ({ keyword, block }) => keywords.includes(keyword) && !accumulates(keyword) && !isWrittenFor(block, name),
    );
    const [setting] = [...overriding, ...foreignKeys(context, alias)];
    if (!setting) return;
    shield(context, change, setting, name);
  }
}

/**
 * ssh's second pass matches Host lines against real names, so a new alias that is named like a host reaches the other
 * aliases of that host. This shields them from its lines.
 */
export function keepFromOthers(context: Context, change: Change, alias: string): void {
  for (let config = loadSshConfig(context, change); ; config = loadSshConfig(context, change)) {
    const [leak] = aliasNames(config).flatMap((other) => {
      const { settings, undecided } = resolveHost(context, config, other);
      const setting = [...settings, ...undecided].find(({ block }) => isWrittenFor(block, alias));
      return setting && other !== alias ? { other, setting } : [];
    });
    if (!leak) return;
    shield(context, change, leak.setting, leak.other);
  }
}

/** Throws if an edit made for `alias` changes what any other known host resolves to. */
export function requireOthersUnchanged(context: Context, before: SshConfig, after: SshConfig, alias: string): void {
  const summary = (config: SshConfig, host: string): string => {
    const { settings, undecided } = resolveHost(context, config, host);
    return [...settings, ...undecided].map(({ keyword, rest }) => `${keyword} ${rest}`).join("\n");
  };
  const others = [...aliasNames(before), resolveHost(context, after, alias).hostname, "any-other-host.invalid"];
  const changed = others.find((host) => host !== alias && summary(before, host) !== summary(after, host));
  if (changed === undefined) return;
  throw new GtError(
    "cannot-isolate",
    `A block for "${alias}" would also change how ssh reaches "${changed}": its second pass (Match final, CanonicalizeHostname) matches Host lines against real names.`,
    "Choose an alias that is not the name of a host.",
  );
}
