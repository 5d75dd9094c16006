import { GtError } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";

const TOKEN_LIKE = /^(gh[pousr]_|github_pat_|gl(pat|oas|dt|cbt|ptt)-|AT[A-Z]{2}\w{20})|^[\da-z]{40,}$/i;
/** What tools give as the user name where the token alone says whose it is. */
const PLACEHOLDER =
  /^(x-access-token|x-token-auth|x-bitbucket-api-token-auth|oauth2|gitlab-ci-token|PersonalAccessToken|token|git|)$/i;

/** Some people put the token in the user name's place. Such a name must be neither shown nor written down. */
export function mayBeToken(name: string, password?: string): boolean {
  return TOKEN_LIKE.test(name) || password === "" || password === "x-oauth-basic";
}

/** The account that a credential's user name stands for, if it tells. */
export function accountIn(name: string | undefined, password?: string): string | undefined {
  return name === undefined || PLACEHOLDER.test(name) || mayBeToken(name, password) ? undefined : name;
}

/** Forges ignore the case of a login. */
export function isSameAccount(a: string | null | undefined, b: string | null | undefined): boolean {
  return Boolean(a && b) && a?.toLowerCase() === b?.toLowerCase();
}

export function isValidAccount(login: string): boolean {
  return /^[\p{L}\d_][\p{L}\d_.@+[\]-]{0,254}$/u.test(login) && !mayBeToken(login);
}

export function requireValidAccount(login: string): void {
  if (isValidAccount(login)) return;
  throw mayBeToken(login)
    ? new GtError("invalid-input", "That looks like a token, not a login.", "Give tokens to: gt auth login ALIAS")
    : new GtError("invalid-input", `"${login}" is not a login.`, "Give --account your user name on the forge.");
}

export function loginCommand(alias: string): string {
  return `gt auth login ${shellQuote(alias)}`;
}

export function accountCommand(alias: string): string {
  return `gt profile set ${shellQuote(alias)} --account LOGIN`;
}
