import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { disk, type FileView } from "../../system/files.js";
import type { AuthorizedLine } from "../../tools/openssh/authorized-line.js";
import { readGivenKeys } from "../../tools/openssh/given-key.js";
import { type PublicKey, shortType } from "../../tools/openssh/public-key.js";
import { EVERY_KEY, removalsOf, stageRemovals } from "../certificates/removals.js";
import { requireNotRevoked } from "../certificates/revocation-list.js";
import { forcedCommand, userOf } from "../gate/forced-command.js";
import { requireName } from "../policy/names.js";
import { type Policy, protectionText } from "../policy/policy.js";
import {
  editPolicy,
  type LineEdit,
  readPolicy,
  rewriteLines,
  withoutAdmin,
  withoutMembers,
} from "../policy/policy-file.js";
import { requireServerSettings } from "../settings.js";
import { requireAdminLeft } from "./administrators.js";
import { entriesIn, fullFingerprint, stageKey, stageRemoval } from "./authorized-keys.js";
import { authorizedKeysPath, everyLine, hasKeyAmong, takeAccess, usesCertificates, wayInBy } from "./ways-in.js";

export function addUser(
  context: Context,
  name: string,
  keyText: Buffer,
  source: string,
  options: ChangeOptions,
): Promise<Changed<{ added: PublicKey[] }>> {
  const command = forcedCommand(context, requireName("user", name));
  const keys = readGivenKeys(keyText, source);
  return transact(context, `gt server user add ${name}`, options, async (change) => {
    requireServerSettings(context, change);
    for (const key of keys) await requireNotRevoked(context, key);
    return { added: keys.filter((key) => stageKey(context, change, authorizedKeysPath(context), { key, command })) };
  });
}

/**
 * With a fingerprint, that key alone. Otherwise the user's keys, grants and places in groups.
 * The certificates that have been issued for them go too.
 */
export function removeUser(
  context: Context,
  name: string,
  options: ChangeOptions & { fingerprint?: string | undefined },
): Promise<Changed<{ keyCount: number; existed: boolean; refusesCertificates: boolean }>> {
  requireName("user", name);
  const only = options.fingerprint === undefined ? undefined : fullFingerprint(options.fingerprint);
  return takeAccess(context, `gt server user remove ${name}`, options, async (change, left) => {
    requireServerSettings(context, change);
    const isTheirs = (line: AuthorizedLine): boolean =>
      userOf(line.command) === name && (only === undefined || hasKeyAmong(line, [only]));
    const theirs = everyLine(context, change).filter(isTheirs);
    const keys = [...new Set(theirs.flatMap(({ key }) => key?.fingerprint ?? []))];
    const removed = stageRemoval(change, authorizedKeysPath(context), isTheirs);
    if (only === undefined)
      editPolicy(context, change, (lines, policy) => rewriteLines(lines, withoutUser(policy, name)));
    requireAdminLeft(context, change);
    const existed = change.edits.length > 0 || theirs.length > 0;

    // A second run finds no line of theirs, and must still see the other lines that have their keys.
    const earlier = removalsOf(context, name, change).filter(({ key }) => (only ?? key) === key);
    const gone = theirs.length > 0 ? keys : earlier.map(({ key }) => key);
    const open = everyLine(context, change).filter((line) => isTheirs(line) || hasKeyAmong(line, gone));
    left.push(...open.map(wayInBy));
    if (only !== undefined && gone.length === 0)
      throw new GtError("no-such-key", `${name} has no key ${only}.`, "See: gt server user list");

    const refusesCertificates = usesCertificates(context, change);
    if (existed || refusesCertificates)
      stageRemovals(context, change, name, only === undefined ? [EVERY_KEY, ...keys] : [only]);
    return { keyCount: removed.length, existed, refusesCertificates };
  });
}

function withoutUser({ grants, groups, protections, admins }: Policy, name: string): LineEdit[] {
  return [
    ...grants.flatMap(({ who, line }) => (who === name ? { line, text: "" } : [])),
    ...withoutMembers(groups, [name]),
    ...withoutAdmin(admins, name),
    ...protections.flatMap(({ allow, line, ...rest }) =>
      allow?.includes(name)
        ? { line, text: protectionText({ ...rest, allow: allow.filter((who) => who !== name) }) }
        : [],
    ),
  ];
}

export interface User {
  name: string;
  keys: { type: string; fingerprint: string; comment: string }[];
  groups: string[];
}

/** Everyone who has a key, or whom the policy names, as it may a holder of certificates. */
export function listUsers(context: Context, files: FileView = disk): User[] {
  const { grants, groups } = readPolicy(context, files);
  const users = new Map<string, User>();
  const user = (name: string): User =>
    users.get(name) ?? (users.set(name, { name, keys: [], groups: [] }).get(name) as User);
  for (const { key, command } of entriesIn(files.read(authorizedKeysPath(context)), authorizedKeysPath(context))) {
    const name = userOf(command);
    if (name) user(name).keys.push({ type: shortType(key), fingerprint: key.fingerprint, comment: key.comment });
  }
  for (const { name, members } of groups)
    for (const member of members) if (!member.startsWith("@")) user(member).groups.push(name);
  for (const { who } of grants) if (!who.startsWith("@")) user(who);
  return [...users.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}
