import { readGivenKeys } from "../openssh/given-key.js";
import { type PublicKey, shortType } from "../openssh/public-key.js";
import type { Change } from "../system/change/change.js";
import { type Changed, type ChangeOptions, transact } from "../system/change/transact.js";
import type { Context } from "../system/context.js";
import { GtError } from "../system/errors.js";
import { disk, type FileView } from "../system/files.js";
import type { Lines } from "../system/lines.js";
import { markedEncoding } from "../system/text.js";
import { authorizedKeysPath, entriesIn, stageKey, stageRemoval } from "./authorized-keys.js";
import { decide, tabulate } from "./decide.js";
import { locateRepository, requireName, requireRepositoryName } from "./names.js";
import { fullRef, type Grant, grantText, type Policy, parsePolicy, type Right, toGrant } from "./policy.js";
import { requireNotRevoked } from "./revocation-list.js";
import { requireServerSettings, serverPath } from "./settings.js";
import { forcedCommand, userOf } from "./sshd-queries.js";

export function readPolicy(context: Context, files: FileView = disk): Policy {
  requireServerSettings(context, files);
  const path = serverPath(context, "policy");
  const bytes = files.read(path);
  if (bytes) return parsePolicy(bytes, path);
  throw new GtError(
    "policy-broken",
    `${path} is missing, so the gate denies everything.`,
    "Put it back, or start a new one: gt server init",
  );
}

function editPolicy(context: Context, change: Change, edit: (lines: Lines, policy: Policy) => void): void {
  const [path, policy] = [serverPath(context, "policy"), readPolicy(context, change)];
  if (markedEncoding(change.read(path) ?? Buffer.alloc(0))?.startsWith("utf-16")) {
    throw new GtError(
      "damaged-file",
      `${path} is saved as UTF-16, which gt reads but does not edit.`,
      "Save it as UTF-8.",
    );
  }
  change.editLines(path, (lines) => edit(lines, policy));
}

/** Rewrites a line and keeps its comment; with no words, removes it. Go from the last line to the first. */
function setLine(lines: Lines, line: number, words: string[]): void {
  if (words.length === 0) lines.remove(line - 1);
  else lines.replace(line - 1, words.join(" ") + (/\s+#.*/.exec(lines.texts[line - 1] ?? "")?.[0] ?? ""));
}

function dropMembers(lines: Lines, groups: Policy["groups"], users: string[], grants: Policy["grants"] = []): void {
  const shrunk = groups
    .filter(({ members }) => members.some((member) => users.includes(member)))
    .map(({ name, members, line }) => ({ line, rest: members.filter((member) => !users.includes(member)), name }))
    .map(({ name, rest, line }) => ({ line, words: rest.length > 0 ? ["group", name, ...rest] : [] }));
  const edits = [...shrunk, ...grants.map(({ line }) => ({ line, words: [] }))];
  for (const { line, words } of edits.sort((a, b) => b.line - a.line)) setLine(lines, line, words);
}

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
    return { added: keys.filter((key) => stageKey(change, authorizedKeysPath(context), { key, command })) };
  });
}

/** With a fingerprint, that key alone. Otherwise the user's keys, grants and places in groups. */
export function removeUser(
  context: Context,
  name: string,
  options: ChangeOptions & { fingerprint?: string | undefined },
): Promise<Changed<{ removed: PublicKey[] }>> {
  const fingerprint = options.fingerprint?.replace(/^(SHA256:)?/, "SHA256:");
  return transact(context, `gt server user remove ${name}`, options, async (change) => {
    requireServerSettings(context, change);
    const removed = stageRemoval(
      change,
      authorizedKeysPath(context),
      ({ key, command }) => userOf(command) === name && (fingerprint ?? key.fingerprint) === key.fingerprint,
    );
    if (fingerprint === undefined) {
      editPolicy(context, change, (lines, { groups, grants }) =>
        dropMembers(
          lines,
          groups,
          [name],
          grants.filter(({ who }) => who === name),
        ),
      );
    } else if (removed.length === 0) {
      throw new GtError("no-such-key", `${name} has no key ${fingerprint}.`, "See: gt server user list");
    }
    return { removed: removed.map(({ key }) => key) };
  });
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
  for (const { name, members } of groups) for (const member of members) user(member).groups.push(name);
  for (const { who } of grants) if (!who.startsWith("@")) user(who);
  return [...users.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** A name with no key behind it is more often a slip than a plan. */
function warnOfStrangers(context: Context, change: Change, names: string[]): void {
  const keys = change.readText(authorizedKeysPath(context));
  const usesCertificates = change.readText(serverPath(context, "trusted-cas")) !== "";
  for (const name of names) {
    if (!usesCertificates && !keys.includes(`server shell ${name}"`))
      change.warn(`${name} has no key yet: gt server user add ${name} --key FILE`);
  }
}

export function changeGroup(
  context: Context,
  verb: "add" | "remove",
  typed: string,
  users: string[],
  options: ChangeOptions,
): Promise<Changed> {
  const group = requireName("group", typed.replace(/^@/, ""));
  for (const user of users) requireName("user", user);
  return transact(context, `gt server group ${verb} ${group}`, options, async (change) => {
    editPolicy(context, change, (lines, policy) => {
      const own = policy.groups.filter(({ name }) => name === group);
      const newcomers = [...new Set(users)].filter((user) => !own.some(({ members }) => members.includes(user)));
      const last = own.at(-1);
      if (verb === "remove" && newcomers.length > 0)
        change.warn(last ? `@${group} does not have ${newcomers.join(", ")}.` : `There is no group @${group}.`);
      if (verb === "remove") dropMembers(lines, own, users);
      else if (!last) lines.insert(lines.length, [["group", group, ...newcomers].join(" ")]);
      else if (newcomers.length > 0) setLine(lines, last.line, ["group", group, ...last.members, ...newcomers]);
    });
    if (verb === "add") warnOfStrangers(context, change, users);
    return {};
  });
}

export function requireGrant(who: string, repos: string, right: string, refs: string | undefined): Grant {
  const grant = toGrant(who, repos, right, refs);
  if (typeof grant !== "string") return grant;
  throw new GtError("invalid-input", `That is no grant: ${grant}.`, "See: gt server grant --help");
}

export function grant(context: Context, wanted: Grant, options: ChangeOptions): Promise<Changed> {
  return transact(context, `gt server ${grantText(wanted)}`, options, async (change) => {
    editPolicy(context, change, (lines, { grants, groups }) => {
      if (!grants.some((each) => grantText(each) === grantText(wanted)))
        lines.insert(lines.length, [grantText(wanted)]);
      if (groups.some(({ name }) => name === wanted.who))
        change.warn(`This is for a user "${wanted.who}". The group is @${wanted.who}.`);
      else if (!wanted.who.startsWith("@")) warnOfStrangers(context, change, [wanted.who]);
      else if (!groups.some(({ name }) => `@${name}` === wanted.who)) change.warn(`${wanted.who} has no members yet.`);
    });
    return {};
  });
}

/** Takes away that very grant. `remaining` are the subject's others, which may still give the same access. */
export function revokeGrant(
  context: Context,
  wanted: Grant,
  options: ChangeOptions,
): Promise<Changed<{ remaining: string[] }>> {
  return transact(context, `gt server ${grantText(wanted).replace("grant", "revoke")}`, options, async (change) => {
    editPolicy(context, change, (lines, { grants }) =>
      dropMembers(
        lines,
        [],
        [],
        grants.filter((each) => grantText(each) === grantText(wanted)),
      ),
    );
    const { grants, groups } = readPolicy(context, change);
    const subjects = [
      wanted.who,
      ...groups.filter(({ members }) => members.includes(wanted.who)).map(({ name }) => `@${name}`),
    ];
    return {
      remaining: grants
        .filter(
          ({ who, repos }) => subjects.includes(who) && (repos === wanted.repos || /[*?]/.test(repos + wanted.repos)),
        )
        .map(grantText),
    };
  });
}

export interface Verdict {
  verdict: "allow" | "deny";
  /** The grant that allows it, as written, and its line. */
  rule: string | null;
  line: number | null;
  reason: string;
}

/** What the gate would say. */
export function checkAccess(context: Context, user: string, typedRepo: string, right: Right, ref?: string): Verdict {
  const [entries, repo] = [tabulate(readPolicy(context)), requireRepositoryName(typedRepo)];
  const found = decide((key) => entries.get(key) ?? [], requireName("user", user), repo, right, ref && fullRef(ref));
  if (!found) return { verdict: "deny", rule: null, line: null, reason: "no grant allows it" };
  const [rule, line] = [grantText(found), found.line];
  const note = locateRepository(requireServerSettings(context).repos, repo) ? "" : `; but ${repo} does not exist yet`;
  return { verdict: "allow", rule, line, reason: `policy line ${line}: ${rule}${note}` };
}
