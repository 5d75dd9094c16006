import {
  AUTHOR_FIELDS,
  type AuthorField,
  type Authors,
  authorOf,
  openFields,
} from "../../identity/profile-file/authors.js";
import { nameFault } from "../../identity/profile-file/parse.js";
import type { ProfileFile } from "../../identity/profile-file/types.js";
import { emailFault } from "../../store/author.js";
import { GtError } from "../../system/errors.js";
import type { Session } from "../session.js";
import { askText } from "../ui/prompts.js";

/** Each value is `VALUE` or `ALIAS=VALUE`. */
export type AuthorFlags = Partial<Record<AuthorField, string[]>>;

/** The names and emails that the file leaves open: from the flags, and then by asking. */
export async function gatherAuthors(session: Session, file: ProfileFile, flags: AuthorFlags): Promise<Authors> {
  const authors: Authors = {};
  const give = (alias: string, field: AuthorField, value: string): void => {
    authors[alias] = { ...authorOf(authors, alias), [field]: value };
  };
  for (const field of AUTHOR_FIELDS) {
    for (const flag of flags[field] ?? []) {
      const { aliases, value } = readFlag(file, field, flag);
      for (const alias of aliases) give(alias, field, value);
    }
  }
  if (!session.terminal.canAsk) return authors;
  let lastName: string | undefined;
  for (const { alias, field, fallback } of await openFields(session.context, file, authors)) {
    const question =
      field === "email"
        ? { fault: emailFault }
        : { fallback: lastName ?? fallback, fault: (name: string) => (name ? nameFault(name) : "A name is needed.") };
    const answer = await askText(`Your ${field} for "${alias}"`, question);
    if (field === "name") lastName = answer;
    give(alias, field, answer);
  }
  return authors;
}

function readFlag(file: ProfileFile, field: AuthorField, flag: string): { aliases: string[]; value: string } {
  const prefix = /^([\w.-]+)=/.exec(flag)?.[1];
  const aliases = file.identities
    .filter((identity) => identity[field] === undefined && identity.alias === (prefix ?? identity.alias))
    .map(({ alias }) => alias);
  if (aliases.length === 0) {
    const message = `${file.source} leaves no ${field} open${prefix ? ` for "${prefix}"` : ""}.`;
    throw new GtError("usage", message, `Leave out that --${field}, or empty the line in the file.`);
  }
  if (field === "email" && aliases.length > 1) {
    const hint = `Give ${aliases.map((alias) => `--email ${alias}=ADDRESS`).join(" ")}`;
    throw new GtError("usage", `${file.source} leaves several emails open.`, hint);
  }
  return { aliases, value: flag.slice(prefix ? prefix.length + 1 : 0).trim() };
}
