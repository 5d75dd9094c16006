import { existsSync } from "node:fs";
import type { Context } from "../../../system/context.js";
import { join } from "../../../system/path.js";
import { sshDir } from "../../../system/paths.js";
import { eitherCase, shellQuote } from "../../../system/text.js";
import { repositoryNameOf } from "../../forge/addresses.js";
import { publishedHostKeys } from "../../forge/host-keys.js";
import { knownForge, sshNamesOf } from "../../forge/hosts.js";
import type { GitUrl } from "../../git/url.js";
import { mainConfigPath, sshSharesHome } from "../config/location.js";
import { quoteArgument } from "../config/syntax.js";
import { type HostKeyPolicy, strictnessOption } from "../known-hosts.js";
import jumpBody from "./jump.sh?raw";
import wrapperBody from "./wrapper.sh?raw";

export interface ScriptSettings {
  folder: string;
  /** The real ssh. */
  ssh: string;
  /** The paths of key files. */
  key: string | undefined;
  pushKey: string | undefined;
  repoKeys: { url: GitUrl; key: string }[];
  agentSocket: string | undefined;
  policy: HostKeyPolicy;
  /** Each `Keyword value`. */
  options: string[];
}

/** A path as the value of an ssh option, which expands `%`. */
function optionPath(path: string | undefined): string {
  return path === undefined ? "" : quoteArgument(path.replaceAll("%", "%%"));
}

function assignments(values: Record<string, string>): string[] {
  return Object.entries(values).map(([name, value]) => `${name}=${shellQuote(value)}`);
}

function userConfigCommand(context: Context, { ssh }: ScriptSettings, args: string[] = []): string {
  const config = mainConfigPath(context);
  const homeArgs = sshSharesHome(context) ? [] : ["-F", existsSync(config) ? config : "none"];
  return [ssh, ...homeArgs, ...args].map(shellQuote).join(" ");
}

/** The `case` patterns for `HOST:PORT:PATH`. A forge answers to several names and ports, and ignores case. */
function repositoryPatterns(url: GitUrl): string {
  const forge = knownForge(url.host);
  const hosts = forge ? sshNamesOf(forge) : [url.host.toLowerCase()];
  const port = !forge && url.protocol === "ssh" && url.port !== undefined ? url.port : "*";
  const { fullName, scpPath } = repositoryNameOf(url);
  // The script sees a path as its URL spelled it, less any `.git`.
  const paths = [...new Set([fullName, scpPath])]
    .map((path) => path.replace(/\.git$/, ""))
    .map((path) => (forge ? eitherCase(path, shellQuote) : shellQuote(path)));
  return hosts.flatMap((host) => paths.map((path) => `${shellQuote(host)}:${port}:${path}`)).join(" | ");
}

export function wrapperScript(context: Context, settings: ScriptSettings): string {
  const { folder, ssh, key, pushKey, repoKeys, agentSocket, policy, options } = settings;
  return [
    "#!/bin/sh",
    ...assignments({
      folder,
      ssh,
      policy,
      key: optionPath(key),
      push_key: optionPath(pushKey),
      agent: optionPath(agentSocket) || "none",
      home_known_hosts: ["known_hosts", "known_hosts2"].map((name) => join(sshDir(context), name)).join("\n"),
      // The script puts each in front of the last, so the user's options win. At INFO, ssh would
      // claim to have added a host permanently.
      extra_options: ["LogLevel ERROR", strictnessOption(policy), ...options.toReversed()].join("\n"),
    }),
    `ask_user_config() { ${userConfigCommand(
      context,
      settings,
      options.flatMap((option) => ["-o", option]),
    )} "$@"; }`,
    `is_published() { case $1 in ${[...publishedHostKeys().keys()].map(shellQuote).join(" | ")}) ;; *) return 1 ;; esac; }`,
    "choose_key() {",
    "  case $1 in",
    ...repoKeys.map((each) => `    ${repositoryPatterns(each.url)}) key=${shellQuote(optionPath(each.key))} ;;`),
    "    *) return 1 ;;",
    "  esac",
    "}",
    wrapperBody,
  ].join("\n");
}

export function jumpScript(context: Context, settings: ScriptSettings): string {
  const head = assignments({ strictness: strictnessOption(settings.policy) });
  return [...head, `with_user_config() { exec ${userConfigCommand(context, settings)} "$@"; }`, jumpBody].join("\n");
}

export function publishedKnownHosts(): string {
  return [...publishedHostKeys()].flatMap(([name, keys]) => keys.map((key) => `${name} ${key}\n`)).join("");
}
