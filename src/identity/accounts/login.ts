import { seal } from "../../secrets/vault/init.js";
import { recipientsFor } from "../../secrets/vault/rotate-master.js";
import { tokenFile } from "../../secrets/vault/tokens.js";
import { findVault, requireVault } from "../../secrets/vault/vault.js";
import { findIdentity, readStore } from "../../store/store.js";
import type { Store } from "../../store/types.js";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import { type Context, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { DIALECTS } from "../../tools/forge/api/dialects.js";
import { connectForge, type ForgeOptions, requireSite } from "../../tools/forge/api/forge.js";
import type { Site } from "../../tools/forge/sites.js";
import { webRootOf } from "../../tools/forge/sites.js";
import { type ConfigEntry, readGlobalConfig } from "../../tools/git/config.js";
import {
  askHelper,
  credentialSettings,
  fieldsOf,
  helperName,
  isToolsHelper,
  tellHelper,
} from "../../tools/git/credentials.js";
import { type Alias, readSshConfig, requireAlias } from "../../tools/openssh/config/aliases.js";
import { apiHostOf } from "../forge-keys/api-host.js";
import { editIdentities } from "../rules/edit.js";
import { enrol } from "../rules/enrol.js";
import { servicesIn } from "../rules/service.js";
import { takeOver } from "../rules/set-profile.js";
import { askingFor, findCredential } from "./find-credential.js";
import { isOwnHelper } from "./helper-script.js";
import { isSameAccount } from "./names.js";
import { webOrigins } from "./origins.js";
import { stageAccount } from "./set-account.js";

export interface LoginOptions extends Pick<ForgeOptions, "forge" | "apiUrl">, ChangeOptions {
  alias: string;
  /** The token, or a way to ask for it, which is given the forge's page for making one. */
  token: string | ((page: string) => Promise<string>);
}

export interface LoggedIn {
  alias: string;
  account: string;
  origin: string;
  /** The helpers that were seen to keep the token, or `vault`. In a dry run, those that would be given it. */
  keptBy: string[];
}

/** The helpers for an origin that can be given a token. */
export async function keepingHelpers(context: Context, origin: string): Promise<ConfigEntry[]> {
  const { helpers } = credentialSettings(await readGlobalConfig(context), origin);
  return helpers.filter((helper) => !isToolsHelper(helper) && !isOwnHelper(context, helper));
}

/** Asks the forge whose token it is, names that account in the identity, and gives the token to git's helper. */
export async function logIn(context: Context, options: LoginOptions): Promise<Changed<LoggedIn>> {
  const config = await readSshConfig(context);
  const [alias, store] = [requireAlias(context, config, options.alias), readStore(context)];
  const site = requireSite(context, store, apiHostOf(context, alias, store), { ...options, token: undefined });
  const service = servicesIn(context, { ...store, forges: [site, ...store.forges] }, config)(alias.host);
  const [origin = `https://${site.host}`] = service ? webOrigins(service) : [];
  const helpers = await keepingHelpers(context, origin);
  if (helpers.length === 0 && !findVault(context)) throw nowhereToKeep(`git has no credential helper for ${origin}`);

  const page = new URL(DIALECTS[site.kind].tokenPage, webRootOf(site) ?? `${origin}/`).href;
  const typed = (typeof options.token === "string" ? options.token : await options.token(page)).trim();
  if (typed === "") throw new GtError("missing-input", "No token was given.", `Make one at ${page}`);
  const forge = await connectForge(context, site.host, { ...options, token: { value: typed, source: "your input" } });
  const { name } = await forge.account();
  requireOwnAccount(store, alias, site, name);

  const { account, change } = await editIdentities(context, `gt auth login ${alias.host}`, options, async (draft) => {
    const identity = await enrol(draft, alias, false);
    takeOver(draft, identity);
    await stageAccount(draft, identity, identity.account ?? name, { isLoggingIn: true });
    return { account: identity.account ?? name };
  });
  const result = { alias: alias.host, account, origin };
  if (options.dryRun) {
    const keptBy = helpers.length > 0 ? helpers.map(helperName) : ["vault"];
    return {
      ...result,
      keptBy,
      change: { ...change, effects: [...change.effects, `give the token to ${keptBy.join(" and ")}`] },
    };
  }
  // For its API, Bitbucket takes `EMAIL:TOKEN`.
  const token = site.kind === "bitbucket" ? typed.replace(/^.*:/, "") : typed;
  const keptBy = await keep(context, helpers, result, token, change.backup);
  await warnUnlessUsed(context, result, token);
  return { ...result, keptBy, change };
}

function nowhereToKeep(cause: string): GtError {
  const hint = [
    "Choose a helper, and run this again: git config --global credential.helper NAME",
    "NAME is osxkeychain on macOS, manager on Windows, and libsecret or cache on Linux. Or use gt's vault: gt vault init",
  ];
  return new GtError(
    "no-helper",
    `${cause}, and there is no vault, so gt has no safe place for a token.`,
    hint.join("\n"),
  );
}

function requireOwnAccount(store: Store, alias: Alias, { host }: Site, name: string): void {
  const own = findIdentity(store, alias.host)?.account;
  const mend = `gt profile set ${shellQuote(alias.host)} --account ${shellQuote(name)}`;
  const isOnHost = (other: string): boolean =>
    store.destinations?.find((each) => each.alias === other)?.hostname === alias.hostname;
  const owner = own
    ? undefined
    : store.identities.find((other) => isSameAccount(other.account, name) && isOnHost(other.alias));
  if (!owner && isSameAccount(own ?? name, name)) return;
  throw new GtError(
    "wrong-account",
    `The token belongs to ${name} on ${host}, ${owner ? `which is the account of "${owner.alias}"` : `but "${alias.host}" is ${own}`}. It was not kept.`,
    `Sign in to the right account in your browser, and make a token there. If "${alias.host}" is meant to be ${name}: ${mend}`,
  );
}

type Login = Omit<LoggedIn, "keptBy">;

async function keep(
  context: Context,
  helpers: ConfigEntry[],
  login: Login,
  token: string,
  continues?: string,
): Promise<string[]> {
  const keptBy: string[] = [];
  for (const helper of helpers) if (await give(context, helper, login, token)) keptBy.push(helperName(helper));
  if (keptBy.length > 0) return keptBy;
  if (!findVault(context))
    throw nowhereToKeep(`Your credential helper (${helpers.map(helperName).join(", ")}) did not keep the token`);
  const sealed = await seal(context, await recipientsFor(context, requireVault(context)), token);
  await transact(context, `gt auth login ${login.alias}`, { continues }, async (change) => {
    change.write(tokenFile(context, login.origin, login.account), sealed, { secret: true, purge: true });
    return {};
  });
  return ["vault"];
}

async function give(
  context: Context,
  helper: ConfigEntry,
  { origin, account }: Login,
  token: string,
): Promise<boolean> {
  const fields = { ...fieldsOf(origin), username: account };
  const held = async (): Promise<string | undefined> =>
    (await askHelper(context, helper, fields, { mayAsk: context.canAsk() })).password;
  await tellHelper(context, helper, "store", { ...fields, password: token });
  const former = await held();
  if (former === undefined || former === token) return former === token;
  // Some keychains do not replace an entry.
  await tellHelper(context, helper, "erase", { ...fields, password: former });
  await tellHelper(context, helper, "store", { ...fields, password: token });
  return (await held()) === token;
}

async function warnUnlessUsed(context: Context, { origin, account }: Login, token: string): Promise<void> {
  const found = await findCredential(context, askingFor(await readGlobalConfig(context), origin, account), origin);
  // Another account's has been reported with the change.
  if (found.password !== undefined && found.password !== token && isSameAccount(found.username, account))
    warn(
      context,
      `git will not use this token: it finds another for ${account} first, in ${found.file ?? found.holder}.`,
    );
}
