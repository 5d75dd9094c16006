import { aliasFault, aliasFromKeyPath } from "../keys/names.js";

const PERSONAL_MAIL =
  /@(gmail|googlemail|outlook|hotmail|live|icloud|me|mac|yahoo|proton|protonmail|pm|fastmail|hey|gmx|posteo|mailbox|users\.noreply)\./i;

export interface Clues {
  keyFile?: string | undefined;
  email: string | undefined;
  account?: string | null;
}

/** A free alias: the user's own name for the key, else one by the address or the account. */
export function suggestAlias({ keyFile, email, account }: Clues, taken: string[]): string {
  const byKey = keyFile && aliasFromKeyPath(keyFile);
  const ideas = [
    byKey && !/^id_(rsa|dsa|ecdsa|ed25519)/.test(byKey) && byKey.replace(/^id[_-]|[_-](rsa|ed25519|key)$/g, ""),
    email && (PERSONAL_MAIL.test(email) ? "personal" : /@([^.]+)/.exec(email)?.[1]),
    account,
    email?.split("@")[0],
    "git",
  ].flatMap((idea) => (idea && !aliasFault(idea) && !idea.includes(".") ? idea.toLowerCase() : []));
  const isFree = (name: string): boolean => !taken.some((other) => other.toLowerCase() === name);
  const numbered = Array.from({ length: taken.length + 1 }, (_, index) => `${ideas[0]}${index + 2}`);
  return [...ideas.slice(0, -1), ...numbered].find(isFree) as string;
}
