// Where aliases lead, remembered so that a URL can get its real host back once the Host block is gone.
import { findIdentity } from "../../store/store.js";
import type { Destination, Store } from "../../store/types.js";
import { readBackups } from "../../system/change/backups.js";
import { copyPath } from "../../system/change/manifest.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { disk, type FileView, realTarget } from "../../system/files.js";
import { knownForge, sshHostFor, takesNoSsh } from "../../tools/forge/hosts.js";
import { bracketed, parseGitUrl } from "../../tools/git/url.js";
import { type Alias, hasAlias, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig, type SshConfig } from "../../tools/openssh/config/load.js";
import { argumentOf, resolveHost } from "../../tools/openssh/config/resolve.js";
import type { Draft } from "../draft.js";
import { urlUser } from "../rules/routes.js";

function toDestination(store: Store, resolution: Alias): Destination {
  const { host: alias, hostname, port, keyFile } = resolution;
  const user = argumentOf(resolution, "user") && urlUser(resolution);
  return { alias, hostname, host: findIdentity(store, alias)?.host, port, user, keyFile };
}

export function recordDestination(store: Store, alias: Alias): void {
  store.destinations ??= [];
  const index = store.destinations.findIndex((other) => other.alias === alias.host);
  store.destinations.splice(index < 0 ? store.destinations.length : index, 1, toDestination(store, alias));
}

/** Done at every change, since a block may be deleted by hand at any time. */
export function recordDestinations({ context, change, store }: Draft): void {
  if (store.identities.length === 0) return;
  const config = loadSshConfig(context, change);
  for (const { alias } of store.identities)
    if (hasAlias(config, alias)) recordDestination(store, resolveAlias(context, config, alias));
}

/** Where an alias that has no Host block led. Version 0.1.0 kept no record, but its backups hold the block. */
export function formerDestination(context: Context, store: Store, alias: string): Destination | undefined {
  const recorded = store.destinations?.find((destination) => destination.alias === alias);
  if (recorded) return recorded;
  const isIdentity = findIdentity(store, alias) !== undefined;
  for (const { folder, manifest } of readBackups(context).toReversed()) {
    if (!isIdentity && manifest.title !== `gt ssh remove ${alias}`) continue;
    const copies = new Map(manifest.files.map((entry, index) => [entry.path, copyPath(folder, entry, index)]));
    const before: FileView = { ...disk, read: (path) => disk.read(copies.get(realTarget(path)) ?? path) };
    try {
      const config = loadSshConfig(context, before);
      if (hasAlias(config, alias)) return toDestination(store, resolveAlias(context, config, alias));
    } catch (error) {
      if (!(error instanceof GtError)) throw error;
    }
  }
  return undefined;
}

/** An SSH URL through the alias, spelled so that it reaches the same repository without the alias. */
export function withoutAlias(context: Context, config: SshConfig, text: string, destination: Destination): string {
  const url = parseGitUrl(text);
  const name = destination.host ?? destination.hostname;
  const { hostname } = resolveHost(context, config, name);
  const host = takesNoSsh(hostname) ? sshHostFor(hostname) : name;
  const plain = resolveHost(context, config, host);
  const user = url.user ?? destination.user;
  // Where the user's own config sends the host elsewhere, it also knows the port.
  const needsPort = plain.hostname === destination.hostname && plain.port !== destination.port;
  const port = url.port ?? (needsPort ? destination.port : undefined);
  const login = user === undefined ? "" : `${user}@`;
  const address = login + bracketed(host) + (port === undefined ? "" : `:${port}`);
  if (!url.isScpLike) return text.replace(/(?<=:\/\/)[^/]*/, () => address);
  if (port === undefined) return `${address}:${url.path}`;
  // ssh:// makes a path absolute, which on a plain server is another place. git's brackets leave it relative.
  const isRelative = !/^[/~]/.test(url.path) && !knownForge(host);
  if (!isRelative) return `ssh://${address}/${url.path.replace(/^\//, "")}`;
  return host.includes(":") ? `ssh://${address}/~/${url.path}` : `[${address}]:${url.path}`;
}
