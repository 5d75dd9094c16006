import { GtError } from "../../system/errors.js";
import { encodeText } from "../../system/text.js";
import { type GitObject, hashOf } from "../../tools/git/objects.js";
import type { Signer } from "../../tools/git/sign.js";

/** Whose the rewritten objects become. */
export interface Owner {
  /** `Name <address>`, as git would record it. */
  ident: string;
  /** In lower case, like the next. */
  email: string;
  wrongEmails: Set<string>;
  signsCommits: boolean;
  signsTags: boolean;
}

interface Parsed {
  /** Each with its continuation lines. */
  headers: string[];
  /** From the blank line on, without a tag's signature. */
  body: string;
  isSigned: boolean;
  /** The committer's or the tagger's address. */
  maker: string;
}

const SIGNATURE_HEADER = /^gpgsig(-sha256)? /;
const TAG_SIGNATURE = /^-----BEGIN (PGP SIGNATURE|PGP MESSAGE|SSH SIGNATURE|SIGNED MESSAGE)-----/gm;

function emailIn(header = ""): string {
  return Buffer.from(/<([^>]*)>/.exec(header)?.[1] ?? "", "latin1")
    .toString()
    .toLowerCase();
}

function parse({ type, bytes }: GitObject): Parsed {
  const end = bytes.search(/\n(\n|$)/);
  const all = bytes.slice(0, end).split(/\n(?! )/);
  const headers = all.filter((header) => !SIGNATURE_HEADER.test(header));
  const rest = bytes.slice(end + 1);
  const signatureAt = type === "tag" ? [...rest.matchAll(TAG_SIGNATURE)].at(-1)?.index : undefined;
  return {
    headers,
    body: rest.slice(0, signatureAt),
    isSigned: headers.length < all.length || signatureAt !== undefined,
    maker: emailIn(headers.find((header) => /^(committer|tagger) /.test(header))),
  };
}

function isOwn(owner: Owner, email: string): boolean {
  return email === owner.email || owner.wrongEmails.has(email);
}

export function isSignedByColleague(owner: Owner, object: GitObject): boolean {
  const { isSigned, maker } = parse(object);
  return isSigned && !isOwn(owner, maker);
}

export function targetOfTag({ bytes }: GitObject): string {
  return bytes.slice("object ".length, bytes.indexOf("\n"));
}

/** An encoding header covers the names too, so a name beyond ASCII needs the commit in UTF-8. */
function fitForName(object: GitObject, name: string): GitObject {
  const header = parse(object).headers.find((each) => each.startsWith("encoding "));
  if (!header || /^[ -~]*$/.test(name)) return object;
  const encoding = header.slice("encoding ".length);
  try {
    const bytes = Buffer.from(object.bytes.replace(`\n${header}\n`, "\n"), "latin1");
    const text = new TextDecoder(encoding.replace(/^latin-/i, "latin"), { fatal: true }).decode(bytes);
    return { ...object, bytes: Buffer.from(text).toString("latin1") };
  } catch {
    throw new GtError(
      "unknown-encoding",
      `A commit is in ${encoding}, in which gt cannot write ${name}.`,
      "Reword it with `git rebase -i`.",
    );
  }
}

/** Makes the new commits and tags in memory. `objects` come parents first; `renamed` maps each old hash to its new one. */
export async function rewriteObjects(
  objects: Map<string, GitObject>,
  owner: Owner,
  sign: Signer,
): Promise<{ made: Map<string, GitObject>; renamed: Map<string, string> }> {
  const made = new Map<string, GitObject>();
  const renamed = new Map<string, string>();
  const ident = encodeText(owner.ident).toString("latin1");
  const mend = (header: string): string[] => {
    const [name = "", value = "", tagged = ""] = header.split(/[ \n]/, 3);
    if (name === "parent" || name === "object") return [`${name} ${renamed.get(value) ?? value}`];
    // It holds the signed tag of a parent that is no longer one.
    if (name === "mergetag" && renamed.has(tagged)) return [];
    // As in a rebase, whoever makes a commit anew is its committer, and so can sign it.
    const isTaken = name === "committer" || (/^(author|tagger)$/.test(name) && owner.wrongEmails.has(emailIn(header)));
    return [isTaken ? `${name} ${ident}${header.slice(header.lastIndexOf(">") + 1)}` : header];
  };

  for (const [hash, object] of objects) {
    const { type } = object;
    const isSha256 = hash.length === 64;
    const { headers, body, isSigned, maker } = parse(fitForName(object, owner.ident));
    const head = `${headers.flatMap(mend).join("\n")}\n`;
    const signsAll = type === "tag" ? owner.signsTags && isOwn(owner, maker) : owner.signsCommits;
    let bytes = head + body;
    // What the identity signed by hand, it signs again.
    if (signsAll || (isSigned && maker === owner.email)) {
      if (type === "tag" && !bytes.endsWith("\n")) bytes += "\n";
      const signature = await sign(Buffer.from(bytes, "latin1"));
      const header = `gpgsig${isSha256 ? "-sha256" : ""} ${signature.trimEnd().replaceAll("\n", "\n ")}\n`;
      bytes = type === "tag" ? bytes + signature : head + header + body;
    }
    const newHash = hashOf({ type, bytes }, isSha256 ? "sha256" : "sha1");
    made.set(newHash, { type, bytes });
    renamed.set(hash, newHash);
  }
  return { made, renamed };
}
