import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { localTimestamp, utcTimestamp } from "../../system/duration.js";
import { GtError } from "../../system/errors.js";
import { disk, type FileView } from "../../system/files.js";
import { join } from "../../system/path.js";
import { configHome, tildePath, userPath } from "../../system/paths.js";
import { expandTilde } from "../../system/portable-path.js";
import { decodeText, markedEncoding } from "../../system/text.js";
import { isAtLeast } from "../../system/version.js";
import { type ConfigEntry, configValue } from "../../tools/git/config.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { keyFromLine, type PublicKey } from "../../tools/openssh/public-key.js";
import { sshVersion } from "../../tools/openssh/ssh.js";

export const SIGNERS_KEY = "gpg.ssh.allowedsignersfile";
/** The comment that tells gt's lines from the user's. */
const MARK = "gittool";
const PUBLIC = { mode: 0o644 };

export function defaultSignersPath(context: Context): string {
  return join(configHome(context), "git", "allowed_signers");
}

export function signersPath(context: Context, config: ConfigEntry[]): string {
  const configured = configValue(config, SIGNERS_KEY);
  return configured ? userPath(context, configured) : defaultSignersPath(context);
}

/** A key's path as `user.signingkey`. git expands `~` there for commits and tags, but not for a signed push. */
export function signingKeyValue(context: Context, config: ConfigEntry[], path: string): string {
  return configValue(config, "push.gpgsign") === undefined ? tildePath(context, path) : path;
}

/** `user.signingkey`, with `~` expanded. */
export function signingKeySetting(context: Context, config: ConfigEntry[]): string | undefined {
  const value = configValue(config, "user.signingkey");
  return value && expandTilde(context, value);
}

/** The SSH key that `user.signingkey` names: a file, or the key itself. */
export function signingKeyOf(context: Context, config: ConfigEntry[]): PublicKey | undefined {
  const value = configValue(config, "user.signingkey");
  if (!value) return undefined;
  return keyFromLine(value.replace(/^key::/, "")) ?? tryReadKeyFile(userPath(context, value))?.publicKey;
}

export interface Signer {
  /** Counted from 0. */
  index: number;
  principals: string[];
  blob: string;
  isRetired: boolean;
  /** False where the line serves only other namespaces than git's, or is a certificate authority. */
  servesGit: boolean;
  isOurs: boolean;
}

const SIGNER_LINE = /^\s*("[^"]*"|[^\s#]\S*)\s+(?:((?:"[^"]*"|\S)+)\s+)??(?:ssh|ecdsa|sk)-\S+\s+(AAAA\S+)\s*(.*?)\s*$/;

export function readSigners(path: string, files: FileView = disk): Signer[] {
  const bytes = files.read(path) ?? Buffer.alloc(0);
  if (markedEncoding(bytes)) {
    const message = `${path} starts with a byte-order mark, which ssh-keygen takes for a part of the first name.`;
    throw new GtError("damaged-file", message, "Save it as UTF-8 without a byte-order mark.");
  }
  return decodeText(bytes)
    .split("\n")
    .flatMap((line, index) => {
      const [, principals, options = "", blob = "", comment] = SIGNER_LINE.exec(line) ?? [];
      if (!principals) return [];
      const namespaces = /namespaces="([^"]*)"/i.exec(options)?.[1]?.split(",") ?? ["*"];
      return {
        index,
        principals: principals.replaceAll('"', "").split(","),
        blob,
        isRetired: /valid-before=/i.test(options),
        servesGit: !/cert-authority/i.test(options) && namespaces.some((name) => name === "git" || name === "*"),
        isOurs: comment === MARK,
      };
    });
}

export function isTrusted(signers: Signer[], key: PublicKey, principal?: string): boolean {
  return signers.some(
    (signer) =>
      signer.blob === key.blob &&
      signer.servesGit &&
      !signer.isRetired &&
      (!principal || signer.principals.includes(principal)),
  );
}

export function signerLine(principal: string, { type, blob }: PublicKey): string {
  return `${principal} namespaces="git" ${type} ${blob}`;
}

export function addSigner(change: Change, path: string, principal: string, key: PublicKey): void {
  const signers = readSigners(path, change);
  if (isTrusted(signers, key, principal)) return;
  const line = `${signerLine(principal, key)} ${MARK}`;
  const earlier = signers.find(
    (signer) => signer.isOurs && signer.blob === key.blob && signer.principals[0] === principal,
  );
  change.editLines(
    path,
    (lines) => (earlier ? lines.replace(earlier.index, line) : lines.insert(lines.length, [line])),
    PUBLIC,
  );
}

/** Ends a key's validity now. Removing the line would make its past commits unverifiable too. */
export async function retireSigner(context: Context, change: Change, path: string, signers: Signer[]): Promise<void> {
  // OpenSSH before 9.1 knows only local time, which shifts when the user travels.
  const knowsUtc = isAtLeast((await sshVersion(context)) ?? "0", "9.1");
  const option = `valid-before="${knowsUtc ? `${utcTimestamp(context.now())}Z` : localTimestamp(context.now())}"`;
  change.editLines(path, (lines) => {
    for (const { index } of signers.filter((signer) => !signer.isRetired)) {
      const text = lines.texts[index] ?? "";
      const [, principals = "", rest = ""] = /^(\s*(?:"[^"]*"|\S+)\s+)(.*)$/.exec(text) ?? [];
      lines.replace(index, `${principals}${option}${/^(ssh|ecdsa|sk)-/.test(rest) ? " " : ","}${rest}`);
    }
  });
}

export function removeSigners(change: Change, path: string, signers: Signer[]): void {
  change.editLines(path, (lines) => {
    for (const { index } of signers.toReversed()) lines.remove(index);
  });
}
