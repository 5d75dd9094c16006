import { accountCommand } from "../../identity/whoami/account-problems.js";
import type { Credential } from "../../identity/whoami/credential.js";
import type { Context } from "../../system/context.js";
import { tildePath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";

const OWN_HOLDERS: Record<string, string> = { gh: "gh's login", glab: "glab's login", vault: "the vault" };

/** Follows a URL: `as LOGIN, with its credential from …`. */
export function credentialText(context: Context, { account, source, holder, file }: Credential): string {
  const who = account ? `as ${account}` : "as no named account";
  const place = file ? tildePath(context, file) : "the environment";
  const from = {
    helper: OWN_HOLDERS[holder ?? ""] ?? `git's credential helper (${holder})`,
    netrc: place,
    header: `http.extraHeader in ${place}`,
    url: "the URL",
  };
  if (source === "none") return `${who}; git has no credential, and will ask if it needs one`;
  if (source === "unknown") return `${who}; the credential helper in ${place} gave no answer`;
  return `${who}, with the credential from ${from[source]}`;
}

/** The next step, where an identity is meant and lacks its account or its token. */
export function credentialHint({ meantAlias, meantAccount, source }: Credential): string | undefined {
  if (meantAlias === null) return undefined;
  if (meantAccount === null) return `"${meantAlias}" has no account. To name it: ${accountCommand(meantAlias)}`;
  return source === "none" ? `To keep a token: gt auth login ${shellQuote(meantAlias)}` : undefined;
}
