import { join } from "node:path";
import * as v from "valibot";
import type { Change } from "../system/change/change.js";
import type { Context } from "../system/context.js";
import { disk, type FileView } from "../system/files.js";
import { configDir } from "../system/paths.js";
import { parseVersioned } from "../system/versioned.js";
import { SIGN_MODES } from "./author.js";

const STORE_VERSION = 1;

const timestamp = v.pipe(v.string(), v.isoTimestamp());

// Loose objects carry fields that this version does not know through a rewrite.
const identitySchema = v.looseObject({
  alias: v.string(),
  name: v.optional(v.string()),
  email: v.optional(v.string()),
  /** Commits under these were made as this identity too. */
  formerEmails: v.optional(v.array(v.string())),
  /** Whether the SSH key is set up for signing. */
  signsWithKey: v.optional(v.boolean(), false),
  sign: v.optional(v.picklist(SIGN_MODES), "inherit"),
  gpgKey: v.optional(v.string()),
  /** Known from a hand-made set-up, which still decides where it applies. */
  imported: v.optional(v.boolean()),
  keyCreatedAt: v.optional(timestamp),
  /** What a rollback restores with each `.old-<timestamp>` file. */
  earlierKeys: v.optional(
    v.array(v.looseObject({ file: v.string(), email: v.optional(v.string()), createdAt: v.optional(timestamp) })),
  ),
});

/** A repository that chose an identity. Its submodules cannot see its config, so they are found by this path. */
const selectionSchema = v.looseObject({
  gitDir: v.string(),
  alias: v.string(),
  signs: v.boolean(),
  since: v.string(),
});

/** With neither `dir` nor `remote`, it is the default. */
const ruleSchema = v.looseObject({
  alias: v.string(),
  /** A real, absolute path. */
  dir: v.optional(v.string()),
  /** `HOST/OWNER[/…]` */
  remote: v.optional(v.string()),
  https: v.optional(v.boolean(), false),
  /** The user's own git config carries this rule out. */
  imported: v.optional(v.boolean()),
});

const deployKeySchema = v.looseObject({ alias: v.string(), repo: v.string(), createdAt: timestamp });

const storeSchema = v.looseObject({
  version: v.literal(STORE_VERSION),
  identities: v.optional(v.array(identitySchema), () => []),
  rules: v.optional(v.array(ruleSchema), () => []),
  /** `gt profile default --none` */
  requiresRule: v.optional(v.boolean()),
  selections: v.optional(v.array(selectionSchema), () => []),
  deployKeys: v.optional(v.array(deployKeySchema), () => []),
  /** The global `user.signingkey`, where gt set it. */
  globalSigningKey: v.optional(v.string()),
});

export type IdentityRecord = v.InferOutput<typeof identitySchema>;
export type Rule = v.InferOutput<typeof ruleSchema>;
export type Selection = v.InferOutput<typeof selectionSchema>;
/** What ssh and git config cannot say. It holds no secret. */
export type Store = v.InferOutput<typeof storeSchema>;

export function storePath(context: Context): string {
  return join(configDir(context), "identities.json");
}

export function readStore(context: Context, files: FileView = disk): Store {
  const path = storePath(context);
  const bytes = files.read(path) ?? Buffer.from(JSON.stringify({ version: STORE_VERSION }));
  return parseVersioned(path, bytes, storeSchema, STORE_VERSION);
}

export function writeStore(context: Context, change: Change, store: Store): void {
  // Parsing puts the fields in one order, so that equal stores are equal bytes.
  const serialize = (value: Store): string => `${JSON.stringify(v.parse(storeSchema, value), null, 2)}\n`;
  if (serialize(store) !== serialize(readStore(context, change))) change.write(storePath(context), serialize(store));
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
  store.rules = store.rules.filter(isOther);
  store.selections = store.selections.filter(isOther);
}

export function changeEmail(identity: IdentityRecord, email: string | undefined): void {
  if (email === undefined || email === identity.email) return;
  const former = [...(identity.formerEmails ?? []), ...(identity.email ? [identity.email] : [])].filter(
    (other) => other !== email,
  );
  identity.formerEmails = former.length > 0 ? former : undefined;
  identity.email = email;
}
