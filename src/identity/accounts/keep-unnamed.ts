/*
 * Asked for no account in particular, a helper gives the one that was used last. So a second account would take over
 * every repository that names none. Before that can happen, the first one's name goes into the user's own config.
 */
import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { disk, isWritable } from "../../system/files.js";
import { join } from "../../system/path.js";
import { configHome, tildePath, userPath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { type ConfigEntry, globalConfigPath, globalConfigPaths } from "../../tools/git/config.js";
import { prependConfig } from "../../tools/git/config-edit.js";
import {
  askHelper,
  type CredentialFields,
  credentialSettings,
  fieldsOf,
  isToolsHelper,
  originOf,
  scopeOf,
} from "../../tools/git/credentials.js";
import { parseGitUrl } from "../../tools/git/url.js";
import type { Draft } from "../draft.js";
import type { Service } from "../rules/service.js";
import { mayBeToken } from "./names.js";
import { isOnWebOf, webOrigins } from "./origins.js";

/** Stages a name for each of the service's origins where a helper answers without one. Resolves to those names. */
export async function keepUnnamedAccounts(draft: Draft, service: Service): Promise<string[]> {
  const stored = storedOrigins(draft).filter((origin) => isOnWebOf(service, parseGitUrl(origin)));
  const names: string[] = [];
  for (const origin of new Set([...webOrigins(service), ...stored])) {
    const { username, password } = await unnamedAnswer(draft, origin);
    if (username !== undefined && keep(draft, origin, username, password)) names.push(username);
  }
  return names;
}

/** git's `store` helper is the only one that can be asked on which ports it has something. */
function storedOrigins({ context, globals }: Draft): string[] {
  const files = globals.flatMap((entry) => {
    if (scopeOf(entry, "credential", "helper") === undefined || !/^store\b/.test(entry.value)) return [];
    const named = /--file[= ]\s*(["']?)(.+)\1$/.exec(entry.value)?.[2];
    return named
      ? userPath(context, named)
      : [join(context.home, ".git-credentials"), join(configHome(context), "git/credentials")];
  });
  const lines = files.flatMap((file) => disk.read(file)?.toString().split(/\r?\n/) ?? []);
  return lines.filter((line) => /^https?:\/\//.test(line)).map((line) => originOf(parseGitUrl(line)));
}

async function unnamedAnswer({ context, change, globals }: Draft, origin: string): Promise<CredentialFields> {
  const { username, helpers, usesPath } = credentialSettings(globals, origin);
  // With a credential for each repository, none takes another's place.
  const isByPath =
    usesPath || globals.some((entry) => scopeOf(entry, "credential", "usehttppath")?.startsWith(`${origin}/`));
  if (username || isByPath) return {};
  try {
    for (const helper of helpers) {
      const answer = await askHelper(context, helper, fieldsOf(origin));
      // gh and glab stay with their active account until the user switches it.
      if (answer.password !== undefined) return isToolsHelper(helper) ? {} : answer;
    }
  } catch (error) {
    if (!(error instanceof GtError)) throw error;
    change.warn(`Your credential helper did not say which account it has for ${origin}. ${advice(origin)}`);
  }
  return {};
}

function advice(origin: string, login = "LOGIN"): string {
  const command = `git config --global ${shellQuote(`credential.${origin}.username`)} ${shellQuote(login)}`;
  return `Repositories with no identity will get whichever was used last. To keep theirs: ${command}`;
}

/** The file that git reads first, so that every other setting of the user's still wins. */
function weakestFile(context: Context): string {
  return globalConfigPaths(context).find((path) => existsSync(path) && isWritable(path)) ?? globalConfigPath(context);
}

function keep({ context, change, globals }: Draft, origin: string, name: string, password?: string): boolean {
  const file = weakestFile(context);
  if (mayBeToken(name, password)) {
    change.warn(`Your credential for ${origin} has its token for a user name. ${advice(origin)}`);
    return false;
  }
  if (!isWritable(file)) {
    change.warn(`${tildePath(context, file)} is read-only. ${advice(origin, name)}`);
    return false;
  }
  const entry: ConfigEntry = { key: `credential.${origin}.username`, value: name, scope: "global", file };
  prependConfig(change, file, "gt: the account of repositories that name no other.", [[entry.key, name]]);
  globals.unshift(entry);
  change.inform(
    `Repositories with no identity keep the account ${name} on ${origin}: ${tildePath(context, file)} now names it.`,
  );
  return true;
}
