import { statSync } from "node:fs";
import { keyDate } from "../identity/keys/key-date.js";
import { missingKeyMend } from "../identity/keys/missing-key.js";
import type { Survey } from "../identity/whoami/survey.js";
import { isDeployAlias } from "../store/deploy-alias.js";
import { findIdentity } from "../store/store.js";
import type { Context } from "../system/context.js";
import { daysBetween, localTime } from "../system/duration.js";
import { GtError } from "../system/errors.js";
import { isOpenToOthers } from "../system/files.js";
import { tildePath } from "../system/paths.js";
import { platformOf } from "../system/platform.js";
import { shellQuote } from "../system/text.js";
import { certificateOf } from "../tools/openssh/certificate.js";
import type { Alias } from "../tools/openssh/config/aliases.js";
import { isPrivateKey, type KeyFile, RESAVE_KEY, readKeyFile } from "../tools/openssh/key-file.js";
import { unsupportedKey } from "../tools/openssh/key-support.js";
import { shortType } from "../tools/openssh/public-key.js";
import { type Finding, finding } from "./check.js";

const OLD_KEY_DAYS = 180;

export function modeFinding(
  context: Context,
  path: string,
  mode: number,
  status: "warn" | "error",
  consequence: string,
): Finding {
  const message = `${tildePath(context, path)} has mode ${(statSync(path).mode & 0o777).toString(8)}: ${consequence}.`;
  return {
    ...finding("permissions", status, message, `chmod ${mode.toString(8)} ${shellQuote(path)}`),
    chmod: { path, mode },
  };
}

/** Reads each key once. The result holds those that could be read. */
export function checkKeys(context: Context, survey: Survey): { findings: Finding[]; keys: Map<string, KeyFile> } {
  const keys = new Map<string, KeyFile>();
  const seen = new Set<string>();
  const findings = survey.aliases.flatMap((alias) => {
    const path = alias.keyFile;
    if (!path || seen.has(path)) return [];
    seen.add(path);
    try {
      const key = readKeyFile(path);
      if (key) keys.set(path, key);
      return key
        ? [...checkKey(context, survey, alias, key), ...checkCertificate(context, alias)]
        : missingKey(context, alias, path);
    } catch (error) {
      if (!(error instanceof GtError)) throw error;
      return finding("key-unreadable", "error", error.message, error.hint);
    }
  });
  return { findings, keys };
}

function missingKey(context: Context, alias: Alias, path: string): Finding {
  const message = `The key of "${alias.host}", ${tildePath(context, path)}, is missing.`;
  return finding("key-missing", "error", message, missingKeyMend(alias));
}

function checkKey(context: Context, { store }: Survey, alias: Alias, key: KeyFile): Finding[] {
  const { path, publicKey } = key;
  const subject = `The key of "${alias.host}", ${tildePath(context, path)},`;
  const rotate = `gt ${isDeployAlias(alias) ? "deploy-key" : "ssh"} rotate ${shellQuote(alias.host)}`;
  if (key.format === "unknown" || key.format === "putty" || key.isMangled) {
    return [finding("key-unreadable", "error", `${subject} is not one that OpenSSH can read.`, RESAVE_KEY)];
  }
  // With no private file under the name that the config gives, only an agent can make up for it.
  if (key.format === "public" && !statSync(path, { throwIfNoEntry: false })) return [missingKey(context, alias, path)];

  const findings: Finding[] = [];
  if (isPrivateKey(key) && platformOf(context).hasFileModes && isOpenToOthers(path)) {
    findings.push(modeFinding(context, path, 0o600, "error", "others can read this key, so ssh ignores it"));
  }
  const type = publicKey && shortType(publicKey);
  // A DSA key with its public half in view is reported as weak, under any OpenSSH.
  const unsupported = type === "dsa" ? undefined : unsupportedKey(context, key, subject);
  if (unsupported) findings.push(finding("key-unreadable", "error", unsupported.message, unsupported.hint));
  if (publicKey && (type === "dsa" || (type === "rsa" && publicKey.bits < 3072))) {
    const status = type === "dsa" || publicKey.bits < 2048 ? "error" : "warn";
    findings.push(
      finding("key-weak", status, `${subject} is weak: ${type}, ${publicKey.bits} bits.`, `${rotate} --type ed25519`),
    );
  }
  const age = daysBetween(keyDate(key, findIdentity(store, alias.host)), context.now());
  if (age >= OLD_KEY_DAYS) findings.push(finding("key-old", "warn", `${subject} is ${age} days old.`, rotate));
  if (isPrivateKey(key) && !key.encrypted && !isDeployAlias(alias) && !type?.endsWith("-sk")) {
    findings.push(
      finding("key-unprotected", "warn", `${subject} has no passphrase.`, `ssh-keygen -p -f ${shellQuote(path)}`),
    );
  }
  return findings;
}

function checkCertificate(context: Context, alias: Alias): Finding[] {
  const { validBefore, expired } = certificateOf(context, alias) ?? {};
  if (!validBefore) return [];
  const message = `The certificate of "${alias.host}" ${expired ? "expired" : "expires"} ${localTime(new Date(validBefore))}.`;
  return [
    finding(
      "certificate",
      expired ? "error" : "info",
      message,
      expired ? "Have a new one issued: gt cert issue KEY.pub --principal USER" : null,
    ),
  ];
}
