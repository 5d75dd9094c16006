// All that a client may ask of the gate. No text of the client's ever reaches a shell.
import { GtError } from "../../system/errors.js";
import { repositoryName } from "../policy/names.js";
import { parseAdminCommand } from "./admin-command.js";
import { type GitCommand, parseGitCommand } from "./command.js";

export interface LfsCommand {
  command: "git-lfs-transfer" | "git-lfs-authenticate";
  repo: string;
  write: boolean;
}

export type Request =
  | { kind: "greeting" }
  | ({ kind: "git" } & GitCommand)
  | ({ kind: "lfs" } & LfsCommand)
  /** `words` follow `gt server`. */
  | { kind: "admin"; words: string[]; writes: boolean };

/** git-lfs does not quote the path. */
const LFS = /^(git-lfs-(?:transfer|authenticate)) +(?:'([^']*)'|([^\s'"]+)) +(download|upload)$/;
const ADMIN = /^(?:gt +)?server(?: +(.*))?$/s;

export function isAdminRequest(text: string): boolean {
  return ADMIN.test(text);
}

/** Reads `SSH_ORIGINAL_COMMAND`, and throws for anything that is not one of these. */
export function parseRequest(text: string): Request {
  if (text === "") return { kind: "greeting" };
  if (isAdminRequest(text)) return { kind: "admin", ...parseAdminCommand(ADMIN.exec(text)?.[1] ?? "") };
  if (!/^git[- ]lfs[- ]/.test(text)) return { kind: "git", ...parseGitCommand(text) };
  const [, command, quoted, bare, operation] = (text.length <= 1000 && LFS.exec(text)) || [];
  if (!command) throw new GtError("not-git", "That is not a command of Git LFS.");
  const repo = repositoryName(quoted ?? bare ?? "");
  if (repo === undefined) throw new GtError("invalid-name", "That is not the name of a repository.");
  return { kind: "lfs", command: command as LfsCommand["command"], repo, write: operation === "upload" };
}
