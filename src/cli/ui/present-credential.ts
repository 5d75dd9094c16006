import { accountCommand, loginCommand } from "../../identity/accounts/names.js";
import type { Credential } from "../../identity/whoami/credential.js";
import type { Context } from "../../system/context.js";
import { tildePath } from "../../system/paths.js";

const OWN_HOLDERS: Record<string, string> = {
  gh: "gh's login",
  glab: "glab's login",
  vault: "the vault",
  helper: "git's credential helper",
};

/** Where a credential comes from. */
export function holderText(
  context: Context,
  { source, holder, file }: Pick<Credential, "source" | "holder" | "file">,
): string {
  const place = file ? tildePath(context, file) : "the environment";
  return {
    helper: OWN_HOLDERS[holder ?? ""] ?? `git's credential helper (${holder})`,
    netrc: place,
    header: `http.extraHeader in ${place}`,
    url: "the URL",
    none: "none",
    unknown: `the credential helper in ${place} gave no answer`,
  }[source];
}

/** Follows a URL: `as LOGIN, with the credential from …`. */
export function credentialText(context: Context, credential: Credential): string {
  const who = credential.account ? `as ${credential.account}` : "as no named account";
  if (credential.source === "none") return `${who}; git has no credential, and will ask if it needs one`;
  return `${who}${credential.source === "unknown" ? ";" : ", with the credential from"} ${holderText(context, credential)}`;
}

/** The next step, where an identity is meant and lacks its account or its token. */
export function credentialHint({ meantAlias, meantAccount, source }: Credential): string | undefined {
  if (meantAlias === null) return undefined;
  if (meantAccount === null) return `"${meantAlias}" has no account. To name it: ${accountCommand(meantAlias)}`;
  return source === "none" ? `To keep a token: ${loginCommand(meantAlias)}` : undefined;
}
