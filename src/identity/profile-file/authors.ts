// The names and emails that a profile leaves open.
import { findIdentity, readStore } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { configValue } from "../../tools/git/config.js";
import { readOwnGlobals } from "../rules/layout.js";
import type { ProfileFile } from "./types.js";

export const AUTHOR_FIELDS = ["name", "email"] as const;
export type AuthorField = (typeof AUTHOR_FIELDS)[number];

/** By alias. */
export type Authors = Record<string, { name?: string | undefined; email?: string | undefined }>;

export interface OpenField {
  alias: string;
  field: AuthorField;
  line: number;
  /** What git uses without an answer. An email has none: the usual one would be another identity's. */
  fallback: string | undefined;
}

/** What neither the file, nor `authors`, nor an identity that is here already settles. */
export async function openFields(context: Context, file: ProfileFile, authors: Authors): Promise<OpenField[]> {
  const store = readStore(context);
  const usualName = configValue(await readOwnGlobals(context), "user.name");
  return file.identities.flatMap((identity) => {
    const { alias, line } = identity;
    const record = findIdentity(store, alias);
    const lacksRuleEmail = !record?.email && file.rules.some((rule) => rule.alias === alias);
    return AUTHOR_FIELDS.filter((field) => (identity[field] ?? authorOf(authors, alias)[field]) === undefined)
      .filter((field) => !record || (field === "email" && lacksRuleEmail))
      .map((field) => ({ alias, field, line, fallback: field === "name" ? usualName : undefined }));
  });
}

export function authorOf(authors: Authors, alias: string): Authors[string] {
  return (Object.hasOwn(authors, alias) && authors[alias]) || {};
}

export async function requireAuthors(context: Context, file: ProfileFile, authors: Authors): Promise<void> {
  const open = (await openFields(context, file, authors)).filter(({ fallback }) => fallback === undefined);
  if (open.length === 0) return;
  const lines = open.map(({ alias, field, line }) => `${file.source} line ${line}: "${alias}" needs your ${field}.`);
  const flags = open.map(({ alias, field }) => `--${field} ${alias}=${field === "name" ? "NAME" : "ADDRESS"}`);
  throw new GtError("missing-input", lines.join("\n"), `Give ${flags.join(" ")}`);
}
