import { findIdentity, readStore } from "../../store/store.js";
import type { Store } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { siteName } from "../../tools/forge/sites.js";
import { chosenKey } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import type { Resolution } from "../../tools/openssh/config/resolve.js";
import { routeTo } from "../../tools/openssh/config/route.js";

/** What the user calls the host behind a name. A block with a key of its own is named for that key, not for its host. */
export function givenHostName(store: Store, via: Resolution): string | undefined {
  const record = findIdentity(store, via.host) ?? store.deployKeys.find(({ alias }) => alias === via.host);
  if (record) return record.host;
  return chosenKey(via) ? undefined : via.host;
}

/** The host by which the API and token of an alias's forge are found. */
export function apiHostOf(context: Context, alias: Resolution, store = readStore(context)): string {
  return siteName(store.forges, givenHostName(store, alias), alias.hostname);
}

/** The same for an identity that is about to be added with this `--hostname`. */
export function apiHostForNew(context: Context, hostname: string): string {
  const store = readStore(context);
  const route = routeTo(context, loadSshConfig(context), hostname, "git");
  const namesake = findIdentity(store, hostname);
  return siteName(store.forges, namesake && !namesake.imported ? namesake.host : hostname, route.hostname);
}
