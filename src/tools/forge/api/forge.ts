import { editStore, readStore } from "../../../store/store.js";
import type { ApiKind, Store } from "../../../store/types.js";
import { transact } from "../../../system/change/transact.js";
import type { Context } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { knownForge } from "../hosts.js";
import type { Site } from "../sites.js";
import { ApiClient } from "./client.js";
import type { Account, Dialect, Endpoint } from "./dialect.js";
import { DIALECTS } from "./dialects.js";
import { failureOf } from "./failures.js";
import { KeyList } from "./key-list.js";
import { isLoopback } from "./network.js";
import { readAccount } from "./replies.js";
import { findToken, requireUsableToken, type Token } from "./token.js";

export interface ForgeOptions {
  /** For a host that is not well known. Remembered, as is `apiUrl`. */
  forge?: ApiKind | undefined;
  apiUrl?: string | undefined;
  /** Remember nothing. */
  dryRun?: boolean | undefined;
  /** Use this token, and look for no other. */
  token?: Token | undefined;
  /** Finds the identity's own token, which comes after those in the environment and before gh's active one. */
  keptToken?: ((site: Site) => Promise<Token | undefined>) | undefined;
}

/** A forge's API, signed in. */
export interface Forge {
  host: string;
  dialect: Dialect;
  client: ApiClient;
  /** The same context, less every variable that holds the token. */
  withoutToken: Context;
  account(): Promise<Account>;
  deployKeys(repo: string): KeyList;
  keysAt(endpoint: Endpoint): KeyList;
}

/** `apiUrl` is left out where the API is at the usual place. */
export function siteOf(
  { env }: Context,
  store: Store,
  host: string,
  { forge, apiUrl }: ForgeOptions,
): Site | undefined {
  const remembered = store.forges.find((site) => site.host === host);
  const kind = forge ?? remembered?.kind ?? knownForge(host)?.kind;
  if (!kind) return undefined;
  const stated = apiUrl ?? (kind === remembered?.kind ? remembered.apiUrl : undefined);
  const implied = DIALECTS[kind].apiUrl(host, env);
  return { host, kind, apiUrl: stated ?? (implied === DIALECTS[kind].apiUrl(host, {}) ? undefined : implied) };
}

export function requireSite(context: Context, store: Store, host: string, options: ForgeOptions): Site {
  const site = siteOf(context, store, host, options);
  if (site) return site;
  throw new GtError(
    "unknown-forge",
    `gt does not know which forge ${host} is.`,
    "Give --forge github, gitlab, gitea or bitbucket, and perhaps --api-url.",
  );
}

/** What gt knows of a host's API without asking it. */
export function dialectOf(context: Context, host: string, options: ForgeOptions): Dialect | undefined {
  const site = siteOf(context, readStore(context), host, options);
  return site && DIALECTS[site.kind];
}

function requireSafeUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new GtError(
      "invalid-input",
      "The API's URL must be like https://HOST/PATH, with no user, password or query.",
      "Check --api-url.",
    );
  }
  if (url.protocol === "https:" || isLoopback(url)) return url;
  throw new GtError(
    "insecure-url",
    `gt will not send a token over plain HTTP to ${url.host}.`,
    "Give --api-url an https:// URL.",
  );
}

/** `hostsOfRun`: every host that this command will ask, where there are several. */
export async function connectForge(
  context: Context,
  host: string,
  options: ForgeOptions,
  hostsOfRun: string[] = [],
): Promise<Forge> {
  if ((options.forge ?? options.apiUrl) !== undefined && hostsOfRun.some((other) => other !== host)) {
    throw new GtError(
      "usage",
      "--forge and --api-url describe one host, and this run has several.",
      "Take one host at a time.",
    );
  }
  const store = readStore(context);
  const site = requireSite(context, store, host, options);
  const dialect = DIALECTS[site.kind];
  const apiUrl = requireSafeUrl(site.apiUrl ?? dialect.apiUrl(host, {}));
  const isNews = (options.forge ?? options.apiUrl) !== undefined && !options.dryRun;

  const others = hostsOfRun.flatMap((other) => siteOf(context, store, other, {}) ?? []);
  const token = requireUsableToken(
    options.token ?? (await findToken(context, site, others, async () => options.keptToken?.(site))),
  );
  const headers = dialect.headers(token.value, context.env);
  const secrets = [token.value, headers.Authorization?.split(" ")[1] ?? token.value];
  const client = new ApiClient(context, {
    apiUrl,
    headers,
    secrets,
    blindWaitSeconds: dialect.blindWaitSeconds,
    // Not before: a mistyped URL must not replace one that works.
    onReached: isNews ? () => remember(context, site) : undefined,
  });
  const subject = { host: token.host ?? host, tokenSource: token.source, tokenIssuer: token.issuer };
  const holdsToken = (value: string | undefined): boolean =>
    value?.trim() === token.value || (token.value.length >= 12 && Boolean(value?.includes(token.value)));
  return {
    host,
    dialect,
    client,
    withoutToken: {
      ...context,
      env: Object.fromEntries(Object.entries(context.env).filter(([, value]) => !holdsToken(value))),
    },
    async account() {
      const reply = await client.request("GET", client.url("/user"));
      if (reply.status !== 200)
        throw failureOf(reply, { ...subject, needs: "to be a person's, and to read the profile" });
      return readAccount(reply);
    },
    deployKeys: (repo) => new KeyList(context, client, dialect, dialect.deployKeys(repo), { ...subject, repo }),
    keysAt: (endpoint) => new KeyList(context, client, dialect, endpoint, subject),
  };
}

function remember(context: Context, site: Site): Promise<unknown> {
  return transact(context, `gt: remember the forge ${site.host}`, {}, async (change) => {
    editStore(context, change, ({ forges }) => {
      const index = forges.findIndex(({ host }) => host === site.host);
      forges.splice(index < 0 ? forges.length : index, 1, site);
    });
    return {};
  });
}

export function requireWritableKeys({ host, dialect }: Forge, isWanted: boolean | undefined): void {
  if (isWanted && dialect.hasOnlyReadKeys)
    throw new GtError("unsupported", `Deploy keys on ${host} are always read-only.`, "Leave out --write.");
}
