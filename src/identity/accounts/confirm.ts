import type { Store } from "../../store/types.js";
import { type Context, inform } from "../../system/context.js";
import { GtError, type Problem } from "../../system/errors.js";
import { connectForge } from "../../tools/forge/api/forge.js";
import { canonicalHost, knownForge } from "../../tools/forge/hosts.js";
import { siteOfWebUrl, webRootOf } from "../../tools/forge/sites.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import { originOf } from "../../tools/git/credentials.js";
import { parseGitUrl } from "../../tools/git/url.js";
import { findCredential } from "./find-credential.js";
import { isSameAccount, loginCommand } from "./names.js";

/** The host whose API may be shown a token that git keeps for this URL. */
function apiHostFor({ forges }: Store, text: string): string | undefined {
  const url = parseGitUrl(text);
  if (knownForge(url.host)?.kind) return canonicalHost(url.host);
  const isSameOrigin = (root: URL | undefined): boolean => root?.origin === originOf(url);
  return (
    siteOfWebUrl(forges, url) ??
    forges.find((site) => isSameOrigin(webRootOf(site)) || (!site.apiUrl && originOf(url) === `https://${site.host}`))
  )?.host;
}

/** Asks the forge whose token git would send to the URL. `confirmed` is null where there is none, or no API to ask. */
export async function confirmAccount(
  context: Context,
  store: Store,
  config: ConfigEntry[],
  url: string,
  meant: { alias: string | null; account: string | null },
): Promise<{ confirmed: string | null; problems: Problem[] }> {
  const [host, origin] = [apiHostFor(store, url), originOf(parseGitUrl(url))];
  const fix = loginCommand(meant.alias ?? "ALIAS");
  if (!host)
    inform(context, `gt knows no API for ${origin}, so it cannot ask. To name one: ${fix} --forge KIND --api-url URL`);
  const { password } = host ? await findCredential(context, config, url, { opens: true }) : { password: undefined };
  if (!host || !password) return { confirmed: null, problems: [] };
  try {
    const forge = await connectForge(context, host, {
      token: { value: password, source: `git's credential for ${origin}` },
    });
    const { name } = await forge.account();
    const message = `The token that git has for ${meant.account} on ${origin} belongs to ${name}.`;
    const isWrong = meant.account !== null && !isSameAccount(name, meant.account);
    return { confirmed: name, problems: isWrong ? [{ id: "wrong-account", message, fix }] : [] };
  } catch (error) {
    if (!(error instanceof GtError)) throw error;
    return {
      confirmed: null,
      problems: [
        { id: error.code, message: error.message, fix: error.code === "bad-token" ? fix : (error.hint ?? fix) },
      ],
    };
  }
}
