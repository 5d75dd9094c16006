import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { GtError, messageOf } from "../../system/errors.js";
import { type Exit, runAttached } from "../../system/runner.js";
import { serveLfs } from "../lfs/transfer.js";
import { type Access, grantFor, openRules } from "../policy/decide.js";
import { locateRepository, requireName } from "../policy/names.js";
import { nurseryOf } from "../repositories/create.js";
import { requireServerSettings, type ServerSettings, serverPath } from "../settings.js";
import { type Reach, reachableBy } from "./greeting.js";
import { type LogEntry, record } from "./log.js";
import { receive, receiveFirst } from "./receive.js";
import { isAdminRequest, parseRequest, type Request } from "./request.js";
import { serveReading, withoutClientSettings } from "./run-git.js";

/** The errors that a client may read. Any other could tell of the server's files. */
const FOR_THE_CLIENT = ["denied", "not-git", "invalid-name", "lfs-unsupported", "not-admin-command", "bad-packet"];

export type Admission = { kind: "greeting"; reachable: Reach[]; isAdmin: boolean } | { kind: "ran"; exit: Exit };

type Entry = Pick<LogEntry, "user" | "action" | "repository" | "command">;

interface Visit {
  context: Context;
  settings: ServerSettings;
  /** What the log is to say of it, as far as that is known. */
  entry: Entry;
}

/**
 * The forced command. sshd has proved who `user` is; this decides, logs, and serves. Whatever goes wrong on the way, a
 * log that cannot be written included, is a denial.
 */
export async function gate(outer: Context, user: string): Promise<Admission> {
  const context = withoutClientSettings(outer);
  const text = context.env.SSH_ORIGINAL_COMMAND ?? "";
  const entry: Entry = { user, action: text === "" ? "greet" : "other", repository: null };
  let settings: ServerSettings | undefined;
  try {
    settings = requireServerSettings(context);
    requireName("user", user);
    const visit = { context, settings, entry };
    if (isAdminRequest(text)) requireAdmin(visit, text);
    const request = parseRequest(text);
    if (request.kind === "greeting") return greet(visit);
    return { kind: "ran", exit: await (request.kind === "admin" ? administer(visit, request) : serve(visit, request)) };
  } catch (error) {
    throw deny(context, settings, entry, error);
  }
}

function allow({ context, settings, entry }: Visit, line?: number): void {
  record(context, settings.log, {
    ...entry,
    verdict: "allow",
    reason: line === undefined ? undefined : `policy line ${line}`,
  });
}

function denial(message: string, cause: string): GtError {
  return new GtError("denied", message, undefined, { cause });
}

function greet(visit: Visit): Admission {
  const [rules, { user }] = [openRules(visit.context), visit.entry];
  const reachable = reachableBy(rules, visit.settings.repos, user);
  allow(visit);
  return { kind: "greeting", reachable, isAdmin: rules.isAdmin(user) };
}

function requireAdmin({ context, entry }: Visit, text: string): void {
  // A key that was pasted into the command by mistake must not end up in the log.
  Object.assign(entry, { action: "admin", command: text.replace(/[\w+/]{60,}=*/g, "…").slice(0, 1000) });
  if (!openRules(context).isAdmin(entry.user))
    throw denial(
      "This account runs only git's own commands. You are not one of its administrators.",
      "not an administrator",
    );
}

async function administer(visit: Visit, { words, writes }: Extract<Request, { kind: "admin" }>): Promise<Exit> {
  const { context, settings, entry } = visit;
  allow(visit);
  const env = { GITTOOL_ADMIN: entry.user, GITTOOL_NON_INTERACTIVE: "1" };
  const exit = await runAttached(context, serverPath(context, "gt"), ["server", ...words], { env });
  if (writes && exit.status !== 0)
    record(context, settings.log, { ...entry, verdict: "deny", reason: "the command failed" });
  return exit;
}

async function serve(visit: Visit, request: Extract<Request, { kind: "git" | "lfs" }>): Promise<Exit> {
  const { context, settings, entry } = visit;
  const { command, repo, write } = request;
  Object.assign(entry, { action: command, repository: repo });
  const access = openRules(context).accessOf(entry.user, repo);
  const existing = locateRepository(settings.repos, repo);
  const creator = existing || !write ? undefined : grantFor(access, "create");
  if (creator && request.kind === "git") {
    allow(visit, creator.line);
    return receiveFirst(context, settings, access, repo);
  }
  // git-lfs uploads in the middle of a push, when a new repository does not have its name yet.
  const path = creator && existsSync(nurseryOf(settings, repo)) ? nurseryOf(settings, repo) : existing;
  const grant = grantFor(access, write ? "write" : "read");
  if (!grant || !path) throw refusal(access, repo, path !== undefined);
  if (command === "git-lfs-authenticate")
    throw new GtError(
      "lfs-unsupported",
      "This server offers Git LFS over SSH alone.",
      "That needs git-lfs 3.0 or later.",
    );
  allow(visit, grant.line);
  if (request.kind === "lfs") return serveLfs(context, { settings, access, repo, path, isUpload: write });
  return write ? (await receive(context, settings, access, repo, path)).exit : serveReading(context, request, path);
}

/** Someone who may read it knows that it is there. To all others, a missing and a forbidden one look alike. */
function refusal(access: Access, repo: string, exists: boolean): GtError {
  const message =
    exists && grantFor(access, "read")
      ? `You may read ${repo}, but not write to it.`
      : "No such repository, or you may not reach it.";
  return denial(message, exists ? "no grant allows it" : "there is no such repository");
}

function deny(context: Context, settings: ServerSettings | undefined, entry: Entry, error: unknown): GtError {
  const isForClient = error instanceof GtError && FOR_THE_CLIENT.includes(error.code);
  const answer = isForClient
    ? error
    : new GtError(
        "denied",
        "This server cannot decide at the moment, so it denies everything.",
        "Its administrator can see why with `gt doctor`.",
      );
  if (!settings) return answer;
  try {
    record(context, settings.log, {
      ...entry,
      verdict: "deny",
      reason: isForClient && error.cause ? String(error.cause) : messageOf(error),
    });
  } catch {
    // The answer is no either way.
  }
  return answer;
}
