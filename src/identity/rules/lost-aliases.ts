/*
 * gt may fail to find an identity's Host block: it was deleted, or lies behind an Include that gt reads otherwise than
 * ssh does. Its rules must hold all the same, or its repositories would fall to a weaker identity. So the alias is
 * recalled from the record, and ssh decides at each connection whether the name still leads anywhere.
 */
import { existsSync } from "node:fs";
import type { IdentityRecord, Store } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { encodeText } from "../../system/text.js";
import { type Alias, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { mainConfigPath } from "../../tools/openssh/config/location.js";
import { quoteArgument } from "../../tools/openssh/config/syntax.js";
import { KEY_TYPES } from "../../tools/openssh/keygen.js";
import { formerDestination } from "../keys/destinations.js";
import { keyPathFor } from "../keys/names.js";

/** The host of a lost alias, where nothing says any more where it led. */
export const UNKNOWN_HOST = "unknown.invalid";

/** The aliases of the identities that are not among `found`. */
export function lostAliases(context: Context, store: Store, found: Alias[]): Alias[] {
  const names = new Set(found.map(({ host }) => host));
  return store.identities.filter(({ alias }) => !names.has(alias)).map((record) => recall(context, store, record));
}

/** The key that `gt ssh add` would have made for the alias, if it is there. */
export function keyNamedFor(context: Context, alias: string): string | undefined {
  return KEY_TYPES.map((type) => keyPathFor(context, type, alias)).find((path) => existsSync(path));
}

function recall(context: Context, store: Store, { alias, host, signsWithKey }: IdentityRecord): Alias {
  const destination = formerDestination(context, store, alias);
  const ruledHost = store.rules.find((rule) => rule.alias === alias && rule.remote)?.remote?.split("/")[0];
  const { hostname = host ?? ruledHost ?? UNKNOWN_HOST, port = 22, user = "git" } = destination ?? {};
  const block = `HostName ${quoteArgument(hostname.replaceAll("%", "%%"))}\nPort ${port}\nUser ${quoteArgument(user)}\n`;
  const read = (path: string): Buffer | undefined => (path === mainConfigPath(context) ? encodeText(block) : undefined);
  // Signing with a file that is missing fails, whereas with no key named it would take another identity's.
  const lastResort = signsWithKey ? keyPathFor(context, "ed25519", alias) : undefined;
  return {
    ...resolveAlias(context, loadSshConfig(context, { read, list: () => [] }), alias),
    keyFile: destination?.keyFile ?? keyNamedFor(context, alias) ?? lastResort,
  };
}
