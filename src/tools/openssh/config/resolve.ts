import type { Context } from "../../../system/context.js";
import { sshDoes } from "../installed.js";
import type { FilesForHost } from "./include.js";
import type { Block, Setting, SshConfig } from "./load.js";
import { judge, type Verdict } from "./match.js";
import { lowerCase, matchesList } from "./patterns.js";
import { expandTokens, hasTokens, localTokens, type Tokens } from "./tokens.js";

/** For these every line counts; for any other, the first. */
const ACCUMULATING = new Set([
  "identityfile",
  "certificatefile",
  "localforward",
  "remoteforward",
  "dynamicforward",
  "sendenv",
]);

export function accumulates(keyword: string): boolean {
  return ACCUMULATING.has(keyword);
}

const PROXIES = ["proxyjump", "proxycommand"];

/** The keywords of which ssh takes only the first, with this one. */
export function rivalsOf(keyword: string): string[] {
  return PROXIES.includes(keyword) ? PROXIES : [keyword];
}

/** What `ssh -G` would say of a connection that git makes to a host, and from which lines. */
export interface Resolution {
  host: string;
  hostname: string;
  user: string;
  port: number;
  /** The lines that take effect, in order. */
  settings: Setting[];
  /** Lines that would take effect if a `Match exec`, or its like, held. */
  undecided: Setting[];
}

export function settingsOf(resolution: Pick<Resolution, "settings">, keyword: string): Setting[] {
  return resolution.settings.filter((setting) => setting.keyword === keyword);
}

export function argumentOf(resolution: Pick<Resolution, "settings">, keyword: string): string | undefined {
  return resolution.settings.find((setting) => setting.keyword === keyword)?.args[0];
}

export function isYes(value: string | undefined): boolean {
  return /^(yes|true)$/i.test(value ?? "");
}

/** Whether a Match line that only ssh can judge may set this keyword. */
export function isUndecided({ undecided }: Pick<Resolution, "undecided">, keyword: string): boolean {
  return undecided.some((setting) => setting.keyword === keyword);
}

/** `urlUser` is the user in `user@host`, which beats any User line. */
export function resolveHost(context: Context, config: SshConfig, host: string, urlUser?: string): Resolution {
  const found = { settings: [] as Setting[], undecided: [] as Setting[] };
  const decided = new Set<string>();
  const expandedHostname = (): string =>
    argumentOf(found, "hostname")?.replace(/%[h%]/g, (token) => (token === "%h" ? host : "%")) ?? host;
  const user = (): string => urlUser ?? argumentOf(found, "user") ?? context.account.name;
  const port = (): number => portNumber(argumentOf(found, "port"));
  const tokens = (hostname: string, unnamedKeyAlias: string): Tokens => ({
    ...localTokens(context),
    h: hostname,
    k: argumentOf(found, "hostkeyalias") ?? unnamedKeyAlias,
    n: host,
    p: String(port()),
    r: user(),
  });
  let wantsFinalPass = config.hasMatchFinal;

  function pass(name: string, isFinalPass: boolean): void {
    const verdicts = new Map<Block, Verdict>();
    // ssh expands an Include once, before it reads any of its files.
    const included = new Map<FilesForHost, string[] | undefined>();
    const ownVerdict = ({ criteria, gate, header }: Block): Verdict => {
      if (!criteria && !gate) return !header || matchesList(name, header.args) ? "yes" : "no";
      const hostname = isFinalPass ? name : expandedHostname();
      if (gate) {
        if (!included.has(gate.forHost)) included.set(gate.forHost, gate.forHost(tokens(hostname, hostname)));
        const files = included.get(gate.forHost);
        return files ? (files.includes(gate.file) ? "yes" : "no") : "maybe";
      }
      return judge(context, criteria ?? [], {
        originalHost: host,
        host: hostname,
        user: user(),
        tag: isUndecided(found, "tag") ? undefined : (argumentOf(found, "tag") ?? ""),
        sessionType: /^(none|subsystem)$/.exec(argumentOf(found, "sessiontype") ?? "")?.[0] ?? "exec",
        isFinalPass,
      });
    };
    for (const block of candidates(config, name)) {
      const inherited = block.parent ? (verdicts.get(block.parent) ?? "no") : "yes";
      if (inherited === "no") continue;
      wantsFinalPass ||= block.wantsFinalPass ?? false;
      let verdict = ownVerdict(block);
      if (verdict === "no") continue;
      if (inherited === "maybe") verdict = "maybe";
      verdicts.set(block, verdict);
      const list = verdict === "yes" ? found.settings : found.undecided;
      for (const setting of block.settings) {
        if (decided.has(setting.keyword) || setting.keyword === "include") continue;
        if (!isFinalPass || !list.includes(setting)) list.push(setting);
        if (verdict !== "yes" || accumulates(setting.keyword)) continue;
        for (const keyword of rivalsOf(setting.keyword)) decided.add(keyword);
      }
    }
  }

  pass(host, false);
  const hostname = lowerCase(expandedHostname());
  if (wantsFinalPass || /^(yes|true|always)$/i.test(argumentOf(found, "canonicalizehostname") ?? "")) {
    // The second pass matches Host lines against the real name, which can no longer change.
    decided.add("hostname");
    pass(hostname, true);
  }
  // Match lines have seen the user as written.
  const isExpanded = urlUser === undefined && hasTokens(user()) && sshDoes(context, "expands User");
  const login = isExpanded ? expandTokens(context, user(), tokens(hostname, host)) : user();
  return { host, hostname, user: login, port: port(), ...found };
}

function candidates(config: SshConfig, name: string): Block[] {
  const named = config.named.get(name);
  return named ? [...new Set([...named, ...config.general])].sort((a, b) => a.order - b.order) : config.general;
}

/** ssh also takes a service's name for its port. */
function portNumber(text = "ssh"): number {
  const services: Record<string, number> = { ssh: 22, http: 80, https: 443 };
  return services[text] ?? Number(text);
}
