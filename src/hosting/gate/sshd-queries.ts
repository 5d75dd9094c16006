import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { messageOf } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { stateDir } from "../../system/paths.js";
import { type Certificate, parseCertificate } from "../../tools/openssh/certificate.js";
import { restriction } from "../../tools/openssh/given-key.js";
import { blockIn } from "../admin/authorized-keys.js";
import { authorizedKeysPath } from "../admin/ways-in.js";
import { predatesRemoval } from "../certificates/removals.js";
import { revokesCertificate } from "../certificates/revocation-list.js";
import { append, openIndex } from "../policy/index-file.js";
import { isName } from "../policy/names.js";
import { requireServerSettings } from "../settings.js";
import { forcedCommand } from "./forced-command.js";
import { record } from "./log.js";

/** For AuthorizedKeysCommand: the lines of gt's block that have this key, as written, so that a `from=` holds. */
export function authorizedLines(context: Context, fingerprint: string): string[] {
  const path = authorizedKeysPath(context);
  const byFingerprint = (bytes: Buffer): Map<string, string[]> => {
    const entries = new Map<string, string[]>();
    for (const { key, command, text } of blockIn(bytes, path))
      if (key && command !== undefined) append(entries, key.fingerprint, text);
    return entries;
  };
  return existsSync(path) ? openIndex(path, join(stateDir(context), "keys.index"), byFingerprint)(fingerprint) : [];
}

/** For AuthorizedPrincipalsCommand, which sshd runs once it has checked the certificate: the gate, as its principal. */
export async function principalLines(context: Context, base64: string): Promise<string[]> {
  const certificate = parseCertificate(base64);
  const user = certificate?.principals.find(isName);
  if (!certificate || user === undefined) return [];
  const reason = await objectionTo(context, user, certificate, base64).catch(messageOf);
  if (reason === undefined) return [`${restriction(forcedCommand(context, user))} ${user}`];
  record(context, requireServerSettings(context).log, {
    user,
    action: "other",
    repository: null,
    verdict: "deny",
    reason,
  });
  return [];
}

async function objectionTo(
  context: Context,
  user: string,
  certificate: Certificate,
  base64: string,
): Promise<string | undefined> {
  const name = `certificate ${certificate.serial}`;
  if (predatesRemoval(context, user, certificate)) return `${name} is from before "gt server user remove ${user}"`;
  // sshd may have no RevokedKeys, and gt cannot see whether it has.
  return (await revokesCertificate(context, base64)) ? `${name} is revoked` : undefined;
}
