// URLs whose host was an alias, and has no Host block any more.
import { existsSync } from "node:fs";
import { findIdentity } from "../../store/store.js";
import type { Destination } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { tildePath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { knownForge } from "../../tools/forge/hosts.js";
import { type ConfigEntry, configValue, configValues, includedFile } from "../../tools/git/config.js";
import { isUrlSetting, parseGitUrl, type Rewrite, rewriteUrl, withHost } from "../../tools/git/url.js";
import { hasAlias } from "../../tools/openssh/config/aliases.js";
import { resolveHost } from "../../tools/openssh/config/resolve.js";
import { formerDestination, withoutAlias } from "../keys/destinations.js";
import { fragmentPath, isGenerated } from "../rules/layout.js";
import { keyNamedFor } from "../rules/lost-aliases.js";
import type { Survey } from "./survey.js";

const ID = "dead-alias";

type Known = Pick<Survey, "store" | "sshConfig">;

interface DeadAlias {
  name: string;
  /** `undefined` where nothing says any more where it led. */
  destination: Destination | undefined;
}

/** The dead aliases that a repository with this config would hand to ssh. */
export function deadAliasProblems(context: Context, known: Known, config: ConfigEntry[]): Problem[] {
  const settings = config.filter(isUrlSetting);
  const hosts = new Map<string, DeadAlias | undefined>();
  const problems = settings.flatMap((setting) =>
    routesOf(config, setting).flatMap(({ url, rule }) => {
      const { protocol, host } = parseGitUrl(url);
      if (protocol !== "ssh") return [];
      if (!hosts.has(host)) hosts.set(host, deadAlias(context, known, config, host));
      const dead = hosts.get(host);
      if (!dead) return [];
      return (
        lostBlock(context, known, dead) ?? (rule ? rewriteProblem : urlProblem)(context, known, rule ?? setting, dead)
      );
    }),
  );
  // Under a rule, the identity's alias is used though no URL names it.
  const applied = settings.length > 0 ? configValue(config, "gittool.identity") : undefined;
  const dead =
    applied === undefined
      ? undefined
      : (deadAlias(context, known, config, applied) ?? lostNamesake(context, known, applied));
  const all = [...problems, (dead && lostBlock(context, known, dead)) ?? []].flat();
  return [...new Map(all.map((problem) => [problem.fix, problem])).values()];
}

/** The user's own rewrites to a dead alias, whether or not a URL at hand matches them. */
export function deadRewriteProblems(context: Context, known: Known, config: ConfigEntry[]): Problem[] {
  return config.flatMap((entry) => {
    const base = isGenerated(context, entry.file) ? undefined : baseOf(entry);
    const url = base === undefined ? undefined : parseGitUrl(base);
    const dead = url?.protocol === "ssh" ? deadAlias(context, known, config, url.host) : undefined;
    return dead ? (lostBlock(context, known, dead) ?? rewriteProblem(context, known, entry, dead)) : [];
  });
}

function baseOf({ key }: ConfigEntry): string | undefined {
  return /^url\.(.*)\.(?:push)?insteadof$/s.exec(key)?.[1];
}

/** Where git fetches from and pushes to, given this setting. */
function routesOf(config: ConfigEntry[], { key, value }: ConfigEntry): Rewrite[] {
  const isPushedTo =
    /^remote\..*\.url$/s.test(key) && configValues(config, key.replace(/url$/, "pushurl")).length === 0;
  const push = isPushedTo ? rewriteUrl(config, value, "pushinsteadof") : undefined;
  return [rewriteUrl(config, value), ...(push?.rule ? [push] : [])];
}

/** A name without a block may be a machine on the LAN, so it counts only on evidence that it was an alias. */
function deadAlias(context: Context, known: Known, config: ConfigEntry[], name: string): DeadAlias | undefined {
  const { store, sshConfig } = known;
  if (knownForge(name) || hasAlias(sshConfig, name)) return undefined;
  const { hostname, undecided } = resolveHost(context, sshConfig, name);
  if (hostname !== name.toLowerCase() || undecided.some(({ keyword }) => keyword === "hostname")) return undefined;
  // With -F, ssh reads a config that gt does not.
  const commands = [context.env.GIT_SSH_COMMAND ?? "", ...configValues(config, "core.sshcommand")];
  if (commands.some((command) => /\s-F\s*(?!\s|none\b|\/dev\/null)/.test(command))) return undefined;

  const destination = formerDestination(context, store, name) ?? destinationInName(name);
  if (destination) {
    const isRealName = [destination.hostname, destination.host?.toLowerCase()].includes(hostname);
    return isRealName ? undefined : { name, destination };
  }
  const selectionFiles = [fragmentPath(context, "identity", name), fragmentPath(context, "author", name)];
  const wasSelected = config.some(
    (entry) => entry.key === "include.path" && selectionFiles.includes(includedFile(context, entry)),
  );
  return !name.includes(".") && (wasSelected || findIdentity(store, name)) ? { name, destination } : undefined;
}

/** An identity that is named like its host leaves no dead name behind, only a host with no key. */
function lostNamesake(context: Context, { store, sshConfig }: Known, name: string): DeadAlias | undefined {
  const destination = hasAlias(sshConfig, name) ? undefined : formerDestination(context, store, name);
  return destination && [destination.hostname, destination.host].includes(name) ? { name, destination } : undefined;
}

/** `github.com-work` is the usual name of a hand-made alias, and can be no real host's. */
function destinationInName(alias: string): Destination | undefined {
  const hostname = /^(.+\.[a-z]+)[-_][^.]+$/.exec(alias)?.[1];
  return hostname && knownForge(hostname) ? { alias, hostname, port: 22, user: "git" } : undefined;
}

/** The identity still gives its author, so with the real host alone it would push with another's key. */
function lostBlock(context: Context, { store }: Known, { name, destination }: DeadAlias): Problem | undefined {
  const identity = findIdentity(store, name);
  if (!identity) return undefined;
  const lost = `The identity "${name}" has lost its Host block, so git cannot connect as it.`;
  const keyFile = [destination?.keyFile, keyNamedFor(context, name)].find((path) => path && existsSync(path));
  if (!keyFile && destination) return { id: ID, message: lost, fix: `gt ssh remove ${shellQuote(name)}` };
  const flags = {
    alias: name,
    hostname: destination?.host ?? destination?.hostname ?? "HOST",
    port: destination?.host || destination?.port === 22 ? undefined : destination?.port.toString(),
    user: destination?.user,
    path: keyFile,
    name: identity.name,
    email: identity.email,
  };
  const words = Object.entries(flags).flatMap(([flag, value]) => (value ? `--${flag} ${shellQuote(value)}` : []));
  const fix = `gt ssh add ${words.join(" ")}${identity.signsWithKey ? "" : " --no-sign"}`;
  return { id: ID, message: `${lost} Put it back, or finish with \`gt ssh remove ${name}\`.`, fix };
}

function realUrl(context: Context, { sshConfig }: Known, url: string, { name, destination }: DeadAlias): string {
  if (destination?.renamedTo && hasAlias(sshConfig, destination.renamedTo)) return withHost(url, destination.renamedTo);
  return withoutAlias(context, sshConfig, url, destination ?? { alias: name, hostname: "HOST", port: 22 });
}

function describe(context: Context, what: string, { file }: ConfigEntry, { name, destination }: DeadAlias): string {
  const where = file ? ` in ${tildePath(context, file)}` : "";
  const past = destination ? `It led to ${destination.host ?? destination.hostname}.` : "Put its real host for HOST.";
  if (destination?.renamedTo) return `${what}${where} names "${name}", which was renamed "${destination.renamedTo}".`;
  return `${what}${where} names "${name}", an alias that your ssh config no longer has. ${past}`;
}

/** The command that edits the file of this entry. */
function gitConfig({ file }: ConfigEntry, ...args: string[]): string {
  return ["git", "config", ...(file ? ["--file", file] : []), ...args].map(shellQuote).join(" ");
}

function urlProblem(context: Context, known: Known, setting: ConfigEntry, dead: DeadAlias): Problem {
  const { key, value } = setting;
  const fix = gitConfig(setting, "--fixed-value", "--replace-all", key, realUrl(context, known, value, dead), value);
  return { id: ID, message: describe(context, `The URL ${value} of ${key}`, setting, dead), fix };
}

function rewriteProblem(context: Context, known: Known, rule: ConfigEntry, dead: DeadAlias): Problem {
  const base = baseOf(rule) ?? "";
  const real = parseGitUrl(base).protocol === "ssh" ? realUrl(context, known, base, dead) : rule.value;
  const steps = [gitConfig(rule, "--fixed-value", "--unset-all", rule.key, rule.value)];
  // A rewrite that only chose the alias can go. One that is also a shorthand, or turns HTTPS into SSH, must stay.
  if (real !== rule.value)
    steps.push(gitConfig(rule, "--add", `url.${real}.${rule.key.split(".").at(-1)}`, rule.value));
  return { id: ID, message: describe(context, `The rewrite of ${rule.value}`, rule, dead), fix: steps.join(" && ") };
}
