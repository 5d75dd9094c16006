import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { disk, type FileView } from "../../system/files.js";
import type { Lines } from "../../system/lines.js";
import { isUtf16 } from "../../system/text.js";
import { requireServerSettings, serverPath } from "../settings.js";
import { parsePolicy } from "./parse.js";
import { EVERYONE, type Policy } from "./policy.js";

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

export function editPolicy(context: Context, change: Change, edit: (lines: Lines, policy: Policy) => void): void {
  const [path, policy] = [serverPath(context, "policy"), readPolicy(context, change)];
  if (isUtf16(change.read(path))) {
    throw new GtError(
      "damaged-file",
      `${path} is saved as UTF-16, which gt reads but does not edit.`,
      "Save it as UTF-8.",
    );
  }
  change.editLines(path, (lines) => edit(lines, policy));
}

/** Rewrites a line and keeps its comment; with no words, removes it. */
export function setLine(lines: Lines, line: number, words: string[]): void {
  if (words.length === 0) lines.remove(line - 1);
  else lines.replace(line - 1, words.join(" ") + (/\s+#.*/.exec(lines.texts[line - 1] ?? "")?.[0] ?? ""));
}

/** With no text, the line goes. */
export interface LineEdit {
  line: number;
  text: string;
}

export function rewriteLines(lines: Lines, edits: LineEdit[]): void {
  for (const { line, text } of edits.toSorted((a, b) => b.line - a.line)) setLine(lines, line, text ? [text] : []);
}

export function withoutMembers(groups: Policy["groups"], leaving: string[]): LineEdit[] {
  return groups
    .filter(({ members }) => members.some((member) => leaving.includes(member)))
    .map(({ name, members, line }) => {
      const rest = members.filter((member) => !leaving.includes(member));
      // Without its line, a group named all would become everybody.
      return { line, text: rest.length > 0 || `@${name}` === EVERYONE ? ["group", name, ...rest].join(" ") : "" };
    });
}

export function withoutAdmin(admins: Policy["admins"], leaving: string): LineEdit[] {
  return admins
    .filter(({ names }) => names.includes(leaving))
    .map(({ names, line }) => {
      const rest = names.filter((name) => name !== leaving);
      return { line, text: rest.length > 0 ? ["admin", ...rest].join(" ") : "" };
    });
}
