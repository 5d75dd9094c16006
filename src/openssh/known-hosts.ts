import type { Context } from "../system/context.js";
import { GtError } from "../system/errors.js";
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
