import * as v from "valibot";
import type { Change } from "../system/change/change.js";
import { storeChanges, storeCopyPath } from "../system/change/store-copy.js";
import type { Context } from "../system/context.js";
import { GtError } from "../system/errors.js";
import { disk, type FileView } from "../system/files.js";
import { join } from "../system/path.js";
import { generatedDir, storePath } from "../system/paths.js";
import { warnOnce } from "../system/settings.js";
import { parseVersioned } from "../system/versioned.js";
import { SIGN_MODES } from "./author.js";
import { fromAbsolute, fromPortable, toPortable } from "./home-paths.js";
import { API_KINDS, type IdentityRecord, type Store } from "./types.js";

const STORE_VERSION = 2;
const BRING_BACK = "To bring back what gt last wrote there, run: gt doctor --fix";

const timestamp = v.pipe(v.string(), v.isoTimestamp());
const optionalText = v.optional(v.string());
const listOf = <Item extends v.GenericSchema>(item: Item) => v.optional(v.array(item), () => []);

// Loose objects carry fields that this version does not know through a rewrite.
const identitySchema = v.looseObject({
  alias: v.string(),
  host: optionalText,
  name: optionalText,
  email: optionalText,
  account: optionalText,
  formerEmails: v.optional(v.array(v.string())),
  signsWithKey: v.optional(v.boolean(), false),
  sign: v.optional(v.picklist(SIGN_MODES), "inherit"),
  gpgKey: optionalText,
  keptSigner: v.optional(v.object({ format: v.string(), key: v.string() })),
  imported: v.optional(v.boolean()),
  keyCreatedAt: v.optional(timestamp),
  earlierKeys: v.optional(
    v.array(v.looseObject({ file: v.string(), email: optionalText, createdAt: v.optional(timestamp) })),
  ),
});

const ruleSchema = v.looseObject({
  alias: v.string(),
  dir: optionalText,
  remote: optionalText,
  https: v.optional(v.boolean(), false),
  imported: v.optional(v.boolean()),
});

const destinationSchema = v.looseObject({
  alias: v.string(),
  hostname: v.string(),
  host: optionalText,
  port: v.number(),
  user: optionalText,
  renamedTo: optionalText,
  keyFile: optionalText,
});

const storeSchema = v.looseObject({
  version: v.picklist([1, STORE_VERSION]),
  absoluteHome: optionalText,
  identities: listOf(identitySchema),
  rules: listOf(ruleSchema),
  hasGitSsh: v.optional(v.boolean()),
  sheltered: v.optional(v.array(v.string())),
  requiresRule: v.optional(v.boolean()),
  replacedEmails: v.optional(v.array(v.string())),
  selections: listOf(
    v.looseObject({
      gitDir: v.string(),
      alias: v.string(),
      signs: v.boolean(),
      isPinned: v.optional(v.boolean()),
      sshCommand: optionalText,
      webUrl: optionalText,
      replaced: v.optional(v.record(v.string(), v.string())),
      copied: v.optional(v.looseObject({ name: optionalText, email: optionalText })),
      since: timestamp,
    }),
  ),
  pushSelections: v.optional(v.array(v.looseObject({ gitDir: v.string(), alias: v.string() }))),
  destinations: v.optional(v.array(destinationSchema)),
  deployKeys: listOf(
    v.looseObject({ alias: v.string(), host: optionalText, repo: v.string(), path: v.string(), createdAt: timestamp }),
  ),
  retiring: listOf(v.looseObject({ alias: v.string(), publicKey: v.string() })),
  forges: listOf(v.looseObject({ host: v.string(), kind: v.picklist(API_KINDS), apiUrl: optionalText })),
  caUsesVault: v.optional(v.boolean()),
  globalSigningKey: optionalText,
});

export const EMPTY_STORE = `{"version":${STORE_VERSION}}`;

/** A store that is lost must not pass for an empty one: the next change would drop every rule from git's config. */
export function readStore(context: Context, files: FileView = disk): Store {
  const path = storePath(context);
  const bytes = files.read(path);
  if (!bytes && hadStore(context, files)) {
    const message = `${path} is missing, and with it gt's record of your identities and rules.`;
    throw new GtError("store-missing", message, BRING_BACK);
  }
  const store = parseStore(context, path, bytes ?? Buffer.from(EMPTY_STORE));
  // Within a change, the warning would be outdated by the time that it is read.
  if (files === disk && store.absoluteHome && store.absoluteHome !== context.home) {
    const message = `Your identities were set up in ${store.absoluteHome}, and git's config still names that home, so commits here may get the wrong one.`;
    warnOnce(context, `${message} Mend: gt doctor --fix`);
  }
  return store;
}

function hadStore(context: Context, files: FileView): boolean {
  if (files.read(join(generatedDir(context), "config")) || disk.read(storeCopyPath(context))) return true;
  return Boolean(storeChanges(context)[0]?.after);
}

export function parseStore(context: Context, path: string, bytes: Buffer): Store {
  const stored = parseVersioned(path, bytes, storeSchema, STORE_VERSION, BRING_BACK);
  const store = fromPortable(context, { ...stored, version: STORE_VERSION });
  return stored.version === 1 ? fromAbsolute(context, store) : store;
}

/** Parsing puts the fields in one order, so that equal stores are equal bytes. */
export function serializeStore(context: Context, store: Store): string {
  return `${JSON.stringify(v.parse(storeSchema, toPortable(context, store)), null, 2)}\n`;
}

export function writeStore(context: Context, change: Change, store: Store): void {
  const text = serializeStore(context, store);
  if (text !== serializeStore(context, readStore(context, change))) change.write(storePath(context), text);
}

export function findIdentity(store: Store, alias: string): IdentityRecord | undefined {
  return store.identities.find((identity) => identity.alias === alias);
}

/** The alias's record, made if need be. */
export function ensureIdentity(store: Store, alias: string): IdentityRecord {
  const identity = findIdentity(store, alias) ?? v.parse(identitySchema, { alias });
  if (!store.identities.includes(identity)) store.identities.push(identity);
  return identity;
}

export function forgetIdentity(store: Store, alias: string): void {
  const isOther = (entry: { alias: string }): boolean => entry.alias !== alias;
  store.identities = store.identities.filter(isOther);
  store.deployKeys = store.deployKeys.filter(isOther);
  store.retiring = store.retiring.filter(isOther);
  store.rules = store.rules.filter(isOther);
  store.selections = store.selections.filter(isOther);
  store.pushSelections = store.pushSelections?.filter(isOther);
}

export function recordPushSelection(store: Store, gitDir: string, alias: string): void {
  store.pushSelections ??= [];
  if (!store.pushSelections.some((other) => other.gitDir === gitDir && other.alias === alias))
    store.pushSelections.push({ gitDir, alias });
}

export function changeEmail(identity: IdentityRecord, email: string | undefined): void {
  if (email === undefined || email === identity.email) return;
  const former = [...(identity.formerEmails ?? []), ...(identity.email ? [identity.email] : [])].filter(
    (other) => other !== email,
  );
  identity.formerEmails = former.length > 0 ? former : undefined;
  identity.email = email;
}

/** A change to the store alone, for what no git config follows from. */
export function editStore(context: Context, change: Change, edit: (store: Store) => void): void {
  const store = readStore(context, change);
  edit(store);
  writeStore(context, change, store);
}

export function recordDeployKey({ deployKeys }: Store, key: Store["deployKeys"][number]): void {
  const existing = deployKeys.find(({ alias }) => alias === key.alias);
  if (existing) Object.assign(existing, key);
  else deployKeys.push(key);
}
