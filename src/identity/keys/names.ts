import { deployKeyPath } from "../../store/deploy-alias.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { basename, join } from "../../system/path.js";
import { sshDir } from "../../system/paths.js";
import { aliasNames } from "../../tools/openssh/config/aliases.js";
import type { SshConfig } from "../../tools/openssh/config/load.js";
import { KEY_TYPES, type KeyType } from "../../tools/openssh/keygen.js";

/** An alias becomes a host in URLs, a word in ssh config and a part of file names. */
export function aliasFault(alias: string): string | undefined {
  if (alias.startsWith("deploy--")) return "Aliases that start with deploy-- are for deploy keys.";
  if (/^\w[\w.-]{0,99}$/.test(alias) && !alias.endsWith(".pub")) return undefined;
  return `"${alias}" cannot be an alias: use up to 100 letters, digits, ".", "_" and "-", starting with a letter or digit.`;
}

export function hostnameFault(hostname: string): string | undefined {
  const isIpv6 = /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(hostname);
  if (isIpv6 || /^\w[\w.-]{0,252}$/.test(hostname)) return undefined;
  return `"${hostname}" is not a host name such as github.com. Leave out any user, port or path.`;
}

export function userFault(user: string): string | undefined {
  return /^\w[\w.+@-]*$/.test(user) ? undefined : `"${user}" is not a user name that ssh takes.`;
}

export function portFault(port: number): string | undefined {
  return Number.isInteger(port) && port >= 1 && port <= 65535 ? undefined : "A port is a whole number from 1 to 65535.";
}

export function refuse(fault: string | undefined, flag: string): void {
  if (fault) throw new GtError("invalid-input", fault, `Give ${flag} a valid one.`);
}

/** Match lines ignore case, and so do the file systems of macOS and Windows. */
export function clashingAlias(config: SshConfig, alias: string): string | undefined {
  return aliasNames(config).find((name) => name.toLowerCase() === alias.toLowerCase());
}

export function keyPathFor(context: Context, type: KeyType, alias: string): string {
  return join(sshDir(context), `id_${type}_${alias}`);
}

export function isNamedFor(context: Context, keyFile: string, alias: string): boolean {
  return (
    keyFile === deployKeyPath(context, alias) || KEY_TYPES.some((type) => keyFile === keyPathFor(context, type, alias))
  );
}

export function aliasFromKeyPath(path: string): string {
  return basename(path, ".pub").replace(/^id_(mldsa44[-_]ed25519|ed25519|ecdsa|rsa)([-_]sk)?_(?!sk$)(?=.)/, "");
}
