import type { Change } from "../../system/change/change.js";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { type FileView, realTarget } from "../../system/files.js";
import { join } from "../../system/path.js";
import { sshDir } from "../../system/paths.js";
import { decodeText } from "../../system/text.js";
import { type AuthorizedLine, parseAuthorizedLines } from "../../tools/openssh/authorized-line.js";
import { userOf } from "../gate/forced-command.js";
import { serverPath } from "../settings.js";

export type PlacedLine = AuthorizedLine & { file: string };

export function authorizedKeysPath(context: Context): string {
  return join(sshDir(context), "authorized_keys");
}

export function linesIn(files: FileView, file: string): PlacedLine[] {
  const texts = decodeText(files.read(file) ?? Buffer.alloc(0)).split("\n");
  return parseAuthorizedLines(texts).map((line) => ({ ...line, file }));
}

/** Every line that sshd reads by default, gt's or not. It has a second file, and does not go by $HOME. */
export function everyLine(context: Context, files: FileView, path = authorizedKeysPath(context)): PlacedLine[] {
  const { home } = context.account;
  const sshdPath = home && path === authorizedKeysPath(context) ? join(home, ".ssh", "authorized_keys") : path;
  const paths = realTarget(sshdPath) === realTarget(path) ? [path] : [path, sshdPath];
  return paths.flatMap((each) => [...linesIn(files, each), ...linesIn(files, `${each}2`)]);
}

export function placeOf({ file, index }: PlacedLine): string {
  return `${file} line ${index + 1}`;
}

/** Access that a command was to take away, and that it is not gt's to take. */
export interface WayIn {
  message: string;
  fix: string;
}

export function wayInBy(line: PlacedLine): WayIn {
  const [key, user] = [line.key?.fingerprint ?? "a key", userOf(line.command)];
  const whom = line.isAuthority ? `the certificates of ${key} in, without asking gt` : `${key} in`;
  return {
    message: `${placeOf(line)} still lets ${whom}${user ? `, as ${user}` : ""}.`,
    fix: `Delete ${placeOf(line)}.`,
  };
}

export function hasKeyAmong({ key }: AuthorizedLine, fingerprints: (string | null | undefined)[]): boolean {
  return key !== undefined && fingerprints.includes(key.fingerprint);
}

export function accessRemains(outcome: string, left: WayIn[]): GtError {
  const message = [`${outcome}, but access remains.`, ...left.map((way) => way.message)].join("\n");
  return new GtError("access-remains", message, [...new Set(left.map(({ fix }) => fix))].join("\n"));
}

/** A change that takes access away. What gt can take goes in any case; if a way in is `left`, the command then fails. */
export async function takeAccess<T extends object>(
  context: Context,
  title: string,
  options: ChangeOptions,
  plan: (change: Change, left: WayIn[]) => Promise<T>,
): Promise<Changed<T>> {
  const left: WayIn[] = [];
  const result = await transact(context, title, options, async (change) => {
    const planned = await plan(change, left);
    if (options.dryRun) for (const { message, fix } of left) change.warn(`${message} ${fix}`);
    return planned;
  });
  if (options.dryRun || left.length === 0) return result;
  throw accessRemains(result.change.files.length > 0 ? "The change is made" : "gt has nothing to change", left);
}

export function usesCertificates(context: Context, files: FileView): boolean {
  return linesIn(files, serverPath(context, "trusted-cas")).length > 0;
}

/** Those of the names that cannot sign in. Where a CA is trusted, anybody may have a certificate. */
export function strangersAmong(context: Context, files: FileView, names: string[]): string[] {
  if (usesCertificates(context, files)) return [];
  const known = linesIn(files, authorizedKeysPath(context)).map(({ command }) => userOf(command));
  return names.filter((name) => !known.includes(name));
}

/** A name with no key behind it is more often a slip than a plan. */
export function warnOfStrangers(context: Context, change: Change, names: string[]): void {
  for (const name of strangersAmong(context, change, names))
    change.warn(`${name} has no key yet: gt server user add ${name} --key FILE`);
}
