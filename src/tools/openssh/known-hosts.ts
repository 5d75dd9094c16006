import { closeSync, openSync, readSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { sshDir } from "../../system/paths.js";
import { markedEncoding } from "../../system/text.js";
import { argumentOf, type Resolution } from "./config/resolve.js";

export const HOST_KEY_POLICIES = ["accept-new", "strict", "insecure"] as const;
export type HostKeyPolicy = (typeof HOST_KEY_POLICIES)[number];

export function hostKeyPolicy({ env }: Context, given: string | undefined): HostKeyPolicy {
  const name = given ?? (env.GITTOOL_HOST_KEY_POLICY || "accept-new");
  const policy = HOST_KEY_POLICIES.find((each) => each === name);
  if (policy) return policy;
  throw new GtError(
    "invalid-input",
    `"${name}" is not a host key policy.`,
    `Use one of: ${HOST_KEY_POLICIES.join(", ")}.`,
  );
}

export function strictnessOption(policy: HostKeyPolicy): string {
  return `StrictHostKeyChecking=${{ "accept-new": "accept-new", strict: "yes", insecure: "no" }[policy]}`;
}

/** The name under which ssh looks a host up in known_hosts. */
export function knownHostsName(host: Resolution): string {
  return argumentOf(host, "hostkeyalias") ?? (host.port === 22 ? host.hostname : `[${host.hostname}]:${host.port}`);
}

/** ssh cannot read the entries behind a byte-order mark, and would take a changed host key for a new host's. */
export function requireLegibleKnownHosts(context: Context): void {
  const [path, start] = [join(sshDir(context), "known_hosts"), Buffer.alloc(3)];
  try {
    const descriptor = openSync(path, "r");
    try {
      readSync(descriptor, start);
    } finally {
      closeSync(descriptor);
    }
  } catch {
    return;
  }
  const encoding = markedEncoding(start);
  if (!encoding) return;
  const fault = encoding === "utf-8" ? "starts with a byte-order mark" : "is saved as UTF-16";
  throw new GtError(
    "damaged-file",
    `${path} ${fault}, which hides host keys from ssh.`,
    "Save it as UTF-8 with no mark.",
  );
}
