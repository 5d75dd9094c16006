import type { Context } from "../../system/context.js";
import { tildePath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import { parseGitUrl } from "../../tools/git/url.js";
import type { FoundCredential } from "./find-credential.js";
import { accountIn, isSameAccount } from "./names.js";

/** Something that gives git another credential than the one that it asks for. */
export interface Obstacle {
  cause: string;
  fix: string;
}

export function accountOf({ username, password }: FoundCredential): string | undefined {
  return accountIn(username, password);
}

function placeOf(context: Context, entry: ConfigEntry | undefined): string {
  return entry?.file ? tildePath(context, entry.file) : "the environment";
}

/** For a header, netrc, or a helper that answers under another name. Neither text repeats a setting's value. */
export function obstacleIn(
  context: Context,
  found: FoundCredential,
  url: string,
  account: string,
): Obstacle | undefined {
  if (isSameAccount(accountOf(found), account)) return undefined;
  const { source, entry, holder } = found;
  if (source === "netrc") {
    const file = tildePath(context, found.file ?? "");
    return {
      cause: `${file} has a login for ${parseGitUrl(url).host}, which git uses before it asks any helper`,
      fix: `Take that entry out of ${file}, and give its token to: gt auth login ALIAS`,
    };
  }
  if (source === "header")
    return {
      cause: `http.extraHeader in ${placeOf(context, entry)} sends a credential of its own`,
      fix: entry?.file
        ? `git config --file ${shellQuote(entry.file)} --unset-all ${shellQuote(entry.key)}`
        : "Leave http.extraHeader out of the environment's git settings.",
    };
  if (source !== "helper" || found.username === found.asked) return undefined;
  const variables = ["GH_TOKEN", "GITHUB_TOKEN", "GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN"];
  const set = holder === "gh" ? variables.filter((name) => context.env[name]) : [];
  return {
    cause: `the credential helper in ${placeOf(context, entry)} (${holder}) answers for somebody else`,
    fix:
      set.length > 0
        ? `unset ${set.join(" ")}`
        : `Take that helper out of ${placeOf(context, entry)}, or have it answer only for its own user name.`,
  };
}
