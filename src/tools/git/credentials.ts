// git's `credential` settings, and the helpers that they name. See gitcredentials(7).
import type { Context, Environment } from "../../system/context.js";
import { run } from "../../system/runner.js";
import { type ConfigEntry, isTrue } from "./config.js";
import { bracketed, type GitUrl, parseGitUrl } from "./url.js";

const HELPER_LIMIT_MS = 10_000;

/** What a helper is told, or answers: `protocol`, `host`, `username`, `password` and the like. */
export type CredentialFields = Record<string, string | undefined>;

export interface CredentialSettings {
  username: ConfigEntry | undefined;
  /** In the order that git asks them. */
  helpers: ConfigEntry[];
  /** Whether helpers keep a credential for each repository. */
  usesPath: boolean;
}

export interface HelperOptions {
  env?: Environment | undefined;
  /** Whether it may ask a person to unlock what it keeps. */
  mayAsk?: boolean | undefined;
}

export function isWebUrl({ protocol }: GitUrl): boolean {
  return protocol === "https" || protocol === "http";
}

function portOf({ protocol, port }: GitUrl): number | undefined {
  return port === (protocol === "https" ? 443 : 80) ? undefined : port;
}

/** `https://host[:port]`, in one spelling. */
export function originOf(url: GitUrl): string {
  return `${url.protocol}://${bracketed(url.host.toLowerCase())}${portOf(url) ? `:${portOf(url)}` : ""}`;
}

/** The URL in a key such as `credential.URL.username`. Empty where it has none, and `undefined` for another setting. */
export function scopeOf({ key }: ConfigEntry, section: string, name: string): string | undefined {
  if (key === `${section}.${name}`) return "";
  const isScoped = key.startsWith(`${section}.`) && key.endsWith(`.${name}`);
  return isScoped ? key.slice(section.length + 1, -name.length - 1) : undefined;
}

/** git matches by whole parts of the host, where `*` is any, and by whole folders of the path, whose case counts. */
export function isInScope(scope: string, url: GitUrl): boolean {
  if (scope === "") return true;
  if (!scope.includes("://")) {
    // With no scheme, it must be the very text.
    const host = bracketed(url.host) + (url.port ? `:${url.port}` : "");
    return [host, host + url.path.replace(/\/+$/, "")].includes(scope.replace(/\/+$/, ""));
  }
  const wanted = parseGitUrl(scope.replace(/^\w+/, (word) => word.toLowerCase()));
  if (wanted.protocol !== url.protocol || (wanted.user !== undefined && wanted.user !== url.user?.split(":")[0]))
    return false;
  if (wanted.host === "") return true;
  const [parts, actual] = [wanted.host.toLowerCase().split("."), url.host.toLowerCase().split(".")];
  const isSameHost = parts.length === actual.length && parts.every((part, at) => part === "*" || part === actual[at]);
  const [folder, path] = [wanted.path.replace(/\/?$/, "/"), url.path.replace(/\/?$/, "/")];
  return isSameHost && portOf(wanted) === portOf(url) && path.startsWith(folder);
}

/** The entries of one setting that hold for the URL, weakest first. */
export function entriesFor(config: ConfigEntry[], section: string, name: string, url: GitUrl): ConfigEntry[] {
  return config.filter((entry) => {
    const scope = scopeOf(entry, section, name);
    return scope !== undefined && isInScope(scope, url);
  });
}

/** Of a setting the last value wins, however narrow an earlier one is. Helpers add up, and an empty one starts anew. */
export function credentialSettings(config: ConfigEntry[], text: string): CredentialSettings {
  const url = parseGitUrl(text);
  const helpers = entriesFor(config, "credential", "helper", url);
  return {
    username: entriesFor(config, "credential", "username", url).at(-1),
    helpers: helpers.slice(helpers.findLastIndex(({ value }) => value === "") + 1),
    usesPath: isTrue(entriesFor(config, "credential", "usehttppath", url).at(-1)?.value),
  };
}

/** What git tells a helper of the URL. */
export function fieldsOf(text: string, usesPath = false): CredentialFields {
  const { protocol, host, port, path } = parseGitUrl(text);
  return {
    protocol,
    host: bracketed(host) + (port ? `:${port}` : ""),
    path: (usesPath && path.replace(/^\/+|\/+$/g, "")) || undefined,
  };
}

/** A name for messages. A helper's own text is never shown, since a token may stand in it. */
export function helperName({ value }: Pick<ConfigEntry, "value">): string {
  const tool = /\b(gh|glab)(?:\.exe)?['"]? auth git-credential\b/.exec(value)?.[1];
  const program = /git-credential-([\w-]+)/.exec(value)?.[1] ?? /^(?:[^!\s]\S*\/)?([\w.-]+)(?:\s|$)/.exec(value)?.[1];
  return tool ?? program ?? "a shell command";
}

/** gh's and glab's helpers answer from those tools' logins, and keep nothing that git gives them. */
export function isToolsHelper(helper: ConfigEntry): boolean {
  return ["gh", "glab"].includes(helperName(helper));
}

async function runHelper(
  context: Context,
  { value }: ConfigEntry,
  action: string,
  fields: CredentialFields,
  { env, mayAsk }: HelperOptions,
): Promise<string> {
  const command = value.startsWith("!")
    ? value.slice(1)
    : /^([a-z]:)?[/\\]/i.test(value)
      ? value
      : `git credential-${value}`;
  const lines = Object.entries(fields).flatMap(([name, text]) => (text === undefined ? [] : `${name}=${text}\n`));
  const manner = mayAsk ? ({ timeLimitMs: "none" } as const) : { timeLimitMs: HELPER_LIMIT_MS, withoutTerminal: true };
  const options = { input: lines.join(""), env, expect: "any", ...manner } as const;
  return (await run(context, "sh", ["-c", `${command} ${action}`], options)).stdout;
}

/** Asks one helper as git would, except that it must not start a login. */
export async function askHelper(
  context: Context,
  helper: ConfigEntry,
  fields: CredentialFields,
  { env, mayAsk }: HelperOptions = {},
): Promise<CredentialFields> {
  const unattended = { GCM_INTERACTIVE: "never", GIT_TERMINAL_PROMPT: "0", GIT_ASKPASS: "", ...env };
  const answer = await runHelper(context, helper, "get", fields, { env: unattended, mayAsk });
  return Object.fromEntries(Array.from(answer.matchAll(/^([^=\n]+)=(.*?)\r?$/gm), (line) => [line[1], line[2]]));
}

/** A helper does not say whether it obeyed, so ask it afterwards. */
export async function tellHelper(
  context: Context,
  helper: ConfigEntry,
  action: "store" | "erase",
  fields: CredentialFields,
): Promise<void> {
  await runHelper(context, helper, action, fields, { mayAsk: context.canAsk() });
}
