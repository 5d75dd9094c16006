import type { Context } from "../../system/context.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import { askHelper, credentialSettings, entriesFor, fieldsOf, helperName } from "../../tools/git/credentials.js";
import { netrcEntryFor } from "../../tools/git/netrc.js";
import { parseGitUrl } from "../../tools/git/url.js";
import { isOwnHelper } from "./helper-script.js";

/** What git would sign in with. */
export interface FoundCredential {
  /** `none`: git would ask a person. `unknown`: a helper that gt did not run may answer. */
  source: "header" | "url" | "netrc" | "helper" | "none" | "unknown";
  /** As the server would get it. It may be a token: see `accountIn`. */
  username: string | undefined;
  /** Left out for a header, and for what gt's own helper holds unless `opens` is set. */
  password?: string | undefined;
  /** The user name that git asks the helpers for. */
  asked: string | undefined;
  /** The setting that names the user, where the URL does not. */
  namedBy: ConfigEntry | undefined;
  /** The helper's setting, or the header's. */
  entry?: ConfigEntry | undefined;
  /** Such as `store` or `osxkeychain`. From gt's own helper, `gh`, `glab` or `vault`. */
  holder?: string | undefined;
  /** The netrc file. */
  file?: string;
}

export interface FindOptions {
  /** Get the secret from gt's own helper too, which may ask for the vault's passphrase. */
  opens?: boolean;
  /** Default: all may be run. */
  mayRun?: (helper: ConfigEntry) => boolean;
  /** In place of `askHelper`, to remember answers. */
  ask?: typeof askHelper;
}

/** Follows git's own order, without connecting or asking a person. `text` is a web URL after any rewrite. */
export async function findCredential(
  context: Context,
  config: ConfigEntry[],
  text: string,
  { opens = false, mayRun = () => true, ask = askHelper }: FindOptions = {},
): Promise<FoundCredential> {
  const url = parseGitUrl(text);
  const [, user, typedPassword] = (url.user === undefined ? null : /^([^:]*)(?::(.*))?$/s.exec(url.user)) ?? [];
  const { username: setting, helpers, usesPath } = credentialSettings(config, text);
  const name = { asked: user || setting?.value, namedBy: user ? undefined : setting };

  const headers = entriesFor(config, "http", "extraheader", url);
  const header = headers.findLast(({ value }) => value === "" || /^authorization:/i.test(value));
  if (header?.value) return { source: "header", username: undefined, ...name, entry: header };
  if (typedPassword !== undefined) return { source: "url", username: user, password: typedPassword, ...name };
  const netrc = netrcEntryFor(context, url.host, user);
  if (netrc)
    return { source: "netrc", username: netrc.login ?? user, password: netrc.password, ...name, file: netrc.file };

  let username = name.asked;
  for (const entry of helpers) {
    if (!mayRun(entry)) return { source: "unknown", username, ...name, entry };
    const question = { ...fieldsOf(text, usesPath), username };
    const answer = await ask(context, entry, question, {
      env: { GITTOOL_SOURCE_ONLY: "1" },
      mayAsk: opens && context.canAsk(),
    });
    username = answer.username ?? username;
    const source = isOwnHelper(context, entry) ? answer.source : undefined;
    const { password } = source && opens ? await ask(context, entry, question, { mayAsk: context.canAsk() }) : answer;
    if (source || password !== undefined)
      return { source: "helper", username, password, ...name, entry, holder: source ?? helperName(entry) };
    if (/^(1|true)$/.test(answer.quit ?? "")) break;
  }
  return { source: "none", username, ...name };
}

/** The config as it is where an identity with this account applies. */
export function askingFor(config: ConfigEntry[], origin: string, account: string): ConfigEntry[] {
  return [...config, { key: `credential.${origin}.username`, value: account, scope: "global", file: undefined }];
}
