import { findAgent } from "../../secrets/agent/own-agent.js";
import { isDeployAlias } from "../../store/deploy-alias.js";
import { findIdentity } from "../../store/store.js";
import type { Store } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { isSameHost, knownForge } from "../../tools/forge/hosts.js";
import { agentLines } from "../../tools/openssh/agent.js";
import { CERTIFICATE_TYPE } from "../../tools/openssh/certificate.js";
import { type Alias, agentSocketOf, resolveAlias } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { keyFilesFor, keyId, keysInSshFolder, offerOrder } from "../../tools/openssh/config/offers.js";
import type { Pin } from "../../tools/openssh/config/pin.js";
import { argumentOf, isYes, settingsOf } from "../../tools/openssh/config/resolve.js";
import { offersUnloaded } from "../../tools/openssh/gnome-agent.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { keyFromLine, type PublicKey } from "../../tools/openssh/public-key.js";
import { isGitIdentity } from "../rules/list.js";
import { type Call, callsOf } from "./ssh-calls.js";

/** What it takes to keep an identity's key, once in the agent, from displacing the user's own keys. */
export interface Spill {
  pins: Pin[];
  /** Hosts that no pin can keep as they are, so that the key must stay out of the agent. */
  unpinnable: string[];
  /** Whether the agent offers the key now. */
  isLoaded: boolean;
  /** Whether it does so loaded or not, as GNOME's does, so that the key cannot stay out. */
  isAlwaysOffered: boolean;
}

interface Agent {
  socket: string | undefined;
  lines: string[];
}

/** Works out spills. It asks git and each agent once, and only if a host is open to the agent's keys. */
export class SpillFinder {
  readonly #context: Context;
  readonly #store: Store;
  readonly #config: SshConfig;
  readonly #aliases: Alias[];
  readonly #agents = new Map<string | undefined, Promise<Agent>>();
  #calls: Promise<Call[]> | undefined;
  #replaced: string[] | undefined;
  #owners: Map<string, Alias> | undefined;

  constructor(context: Context, store: Store, config: SshConfig, aliases: Alias[]) {
    this.#context = context;
    this.#store = store;
    this.#config = config;
    this.#aliases = aliases;
  }

  /** Every name by which the alias's host is reached. A key that gt did not make may be known to other git hosts too. */
  namesFor(alias: Alias): string[] {
    const record = findIdentity(this.#store, alias.host);
    const given = [record?.host ?? [], alias.hostname].flat();
    const forgeNames = given.flatMap((name) => {
      const forge = knownForge(name);
      return forge ? [...forge.sshHosts, forge.fallbackHost ?? []].flat() : [];
    });
    const others = this.#aliases.filter(
      (other) =>
        isSameHost(other.hostname, alias.hostname) || (!record?.keyCreatedAt && isGitIdentity(this.#store, other)),
    );
    const names = new Set([...given, ...forgeNames, ...others.filter(isOpen).map(({ host }) => host)]);
    // A Match line cannot spell every name that a Host line can.
    return [...names].filter((name) => /^[\w.:-]+$/.test(name));
  }

  /** With `keepsEarlier`, an identity's key that is all that a host has had so far counts as the user's own. */
  async find(alias: Alias, key: PublicKey, keepsEarlier = false): Promise<Spill> {
    const context = this.#context;
    // Even under IdentitiesOnly, a key among a host's own goes ahead of the others once it is loaded.
    const hasKey = (host: Alias): boolean => keyFilesFor(context, host).map(keyId).includes(key.blob);
    const hosts = this.namesFor(alias)
      .map((name) => resolveAlias(context, this.#config, name))
      .filter((host) => (isOpen(host) || hasKey(host)) && sharesAgent(context, host, alias));
    const spill: Spill = { pins: [], unpinnable: [], isLoaded: false, isAlwaysOffered: false };
    if (hosts.length === 0) return spill;
    const { socket, lines } = await this.#agentOf(alias);
    spill.isAlwaysOffered = offersUnloaded(context.home, socket, alias.keyFile);
    const loaded = lines.flatMap((line) => keyFromLine(line) ?? []);
    spill.isLoaded = loaded.some(({ blob }) => blob === key.blob);
    this.#calls ??= callsOf(context);
    const calls = await this.#calls;
    for (const host of hosts) {
      const asItIs: Pin = { hosts: [], files: [], agentKeys: [] };
      const pin = isOpen(host) ? this.#pinFor(host, key, loaded, calls, keepsEarlier) : asItIs;
      const hasUnnamable = isOpen(host) && hasKeysWithoutName(context, host, lines);
      const agent = loaded.filter(({ blob }) => blob !== key.blob && !this.#isManaged(blob)).map(({ blob }) => blob);
      const kept = calls.map((call) => !pin || this.#keepsOrder(host, pin, call, agent, key.blob));
      if (hasUnnamable || kept.includes(false)) spill.unpinnable.push(host.host);
      if (!pin || pin === asItIs || hasUnnamable || calls.some((call, at) => !kept[at] && !call.skipsConfig)) continue;
      const twin = spill.pins.find((other) => keysOf(other) === keysOf(pin));
      if (twin) twin.hosts.push(host.host);
      else spill.pins.push(pin);
    }
    return spill;
  }

  /** Whether an identity that came before this one has its key, and so may be who put that in the agent. */
  isSharedWithEarlier(alias: Alias, key: PublicKey): boolean {
    return this.#isManaged(key.blob) && this.#ownerOf(key.blob)?.host !== alias.host;
  }

  /** `undefined` where the user has no other key that this one could displace. */
  #pinFor(host: Alias, key: PublicKey, loaded: PublicKey[], calls: Call[], keepsEarlier: boolean): Pin | undefined {
    const files = keyFilesFor(this.#context, host);
    const own = files.map(keyId);
    const chosen = calls.flatMap(({ keyFiles }) => keyFiles).map(keyId);
    const isOther = ({ blob }: PublicKey): boolean => blob !== key.blob && !own.includes(blob);
    const isSpokenFor = ({ blob }: PublicKey): boolean => chosen.includes(blob) || this.#ownerOf(blob) !== undefined;
    // Behind a key of the host's own, one that is meant for something else was never in use here.
    const isOwnLoaded = loaded.some(({ blob }) => own.includes(blob));
    let agentKeys = loaded.filter(
      (each) => isOther(each) && !this.#isManaged(each.blob) && !(isOwnLoaded && isSpokenFor(each)),
    );
    const hasOwn =
      [...own, ...chosen].some((id) => id !== key.blob) ||
      host.undecided.some(({ keyword }) => keyword === "identityfile");
    if (!hasOwn && agentKeys.length === 0) {
      const earlier = loaded.filter(isOther).map(({ blob }) => this.#ownerOf(blob));
      const file = earlier.find((other) => other && !isDeployAlias(other) && other.hostname === host.hostname)?.keyFile;
      if (file && keepsEarlier && own.length === 0) return { hosts: [host.host], files: [file], agentKeys: [] };
      // These reach the host only once they are loaded, and then stand behind the identity's key.
      agentKeys =
        own.length > 0 ? [] : keysInSshFolder(this.#context).filter((each) => isOther(each) && !isSpokenFor(each));
      if (agentKeys.length === 0) return undefined;
    }
    const namesDefaults = agentKeys.length > 0 && settingsOf(host, "identityfile").length === 0;
    return { hosts: [host.host], files: namesDefaults ? files : [], agentKeys };
  }

  /** Whether ssh, under the pin and with the key first in the agent, still starts with the keys that it does now. */
  #keepsOrder(host: Alias, pin: Pin, call: Call, agent: string[], key: string): boolean {
    if (call.skipsConfig) return call.isIdentitiesOnly;
    const files = keyFilesFor(this.#context, host, call.keyFiles).map(keyId);
    const named = [...files, ...pin.files.map(keyId), ...pin.agentKeys.map(({ blob }) => blob)];
    const before = offerOrder(files, agent, call.isIdentitiesOnly || !isOpen(host));
    const after = offerOrder(named, [key, ...agent], true);
    const surviving = before.filter((id, at) => at === 0 || after.includes(id));
    return surviving.every((id, at) => after[at] === id);
  }

  #ownerOf(blob: string): Alias | undefined {
    const rank = ({ host }: Alias): number => {
      const at = this.#store.identities.findIndex((record) => record.alias === host);
      return at < 0 ? Number.MAX_SAFE_INTEGER : at;
    };
    // Of several aliases with one key, the oldest identity comes last, and stays.
    this.#owners ??= new Map(
      this.#aliases
        .toSorted((a, b) => rank(b) - rank(a))
        .flatMap((alias) => (alias.keyFile ? [[keyId(alias.keyFile), alias] as const] : [])),
    );
    return this.#owners.get(blob);
  }

  /** Whether gt made the key, so that no host had it before. GNOME's agent offers the replaced ones too. */
  #isManaged(blob: string): boolean {
    this.#replaced ??= this.#store.identities.flatMap(({ earlierKeys = [] }) =>
      earlierKeys.map(({ file }) => keyId(file)),
    );
    if (this.#replaced.includes(blob)) return true;
    const owner = this.#ownerOf(blob);
    return owner !== undefined && (isDeployAlias(owner) || !!findIdentity(this.#store, owner.host)?.keyCreatedAt);
  }

  #agentOf(alias: Alias): Promise<Agent> {
    const named = argumentOf(alias, "identityagent") === undefined ? undefined : agentSocketOf(this.#context, alias);
    const ask = async (): Promise<Agent> => {
      const socket = named ?? (await findAgent(this.#context));
      return { socket, lines: (await agentLines(this.#context, socket)) ?? [] };
    };
    const agent = this.#agents.get(named) ?? ask();
    this.#agents.set(named, agent);
    return agent;
  }
}

/** For a host that no pin can keep as it is. */
export function ownKeyAdvice(host: string): string {
  return `give ${host} its own key and "IdentitiesOnly yes", in your ssh config and in any core.sshCommand`;
}

export function alwaysOfferedNotice(alias: string, host: string): string {
  return `GNOME's agent offers every key in ~/.ssh, so ssh can offer that of "${alias}" to ${host} in place of your own.`;
}

function isOpen(host: Alias): boolean {
  return !isYes(argumentOf(host, "identitiesonly"));
}

function sharesAgent(context: Context, host: Alias, alias: Alias): boolean {
  const hasNone = [host, alias].some((each) => argumentOf(each, "identityagent") === "none");
  return !hasNone && agentSocketOf(context, host) === agentSocketOf(context, alias);
}

/** IdentitiesOnly would drop a token's keys, and a certificate that only the agent has. */
function hasKeysWithoutName(context: Context, host: Alias, agent: string[]): boolean {
  if ((argumentOf(host, "pkcs11provider") ?? "none") !== "none") return true;
  const hasCertificateFile =
    settingsOf(host, "certificatefile").length > 0 ||
    keyFilesFor(context, host).some((file) => tryReadKeyFile(`${file}-cert.pub`));
  return !hasCertificateFile && agent.some((line) => CERTIFICATE_TYPE.test(line.split(" ")[0] ?? ""));
}

function keysOf({ files, agentKeys }: Pin): string {
  return [...files, ...agentKeys.map(({ blob }) => blob)].join("\n");
}
