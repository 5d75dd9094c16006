import { connectFor } from "../../identity/accounts/connect.js";
import { hasExpired } from "../../identity/forge-keys/expiry.js";
import { type Context, warn } from "../../system/context.js";
import { daysBetween, requireAge } from "../../system/duration.js";
import { GtError } from "../../system/errors.js";
import type { RemoteKey } from "../../tools/forge/api/dialect.js";
import type { ForgeOptions } from "../../tools/forge/api/forge.js";
import { baseTitle, findKey } from "../../tools/forge/api/key-list.js";
import { readSshConfig } from "../../tools/openssh/config/aliases.js";
import { type DeployKey, readDeployKeys } from "../deploy/inventory.js";
import { type ForgeRepository, isSameRepository, parseTarget } from "../deploy/target.js";
import { isRotationUnfinished } from "./rotate.js";

export type KeyFinding = "only-here" | "only-there" | "too-old" | "writable" | "expired" | "disabled";

export interface AuditedKey {
  host: string;
  repo: string;
  /** null for a key that this machine does not have. */
  alias: string | null;
  /** null for a key that the forge does not have. */
  title: string | null;
  fingerprint: string | null;
  ageDays: number | null;
  findings: KeyFinding[];
}

export interface KeyAudit {
  keys: AuditedKey[];
  /** The repositories whose list could not be read. */
  errors: { host: string; repo: string; code: string; message: string; hint: string | null }[];
}

export interface KeyAuditOptions extends ForgeOptions {
  /** Default: 90d. */
  maxAge?: string | undefined;
  /** The aliases, titles or fingerprints of keys that are writable on purpose. */
  allowWritable?: string[] | undefined;
  onProgress?: ((repo: string, keysRead: number) => void) | undefined;
}

/** Sets this machine's deploy keys beside the forge's lists: of the given repositories, or of all that it has keys for. */
export async function auditDeployKeys(
  context: Context,
  urls: string[],
  options: KeyAuditOptions = {},
): Promise<KeyAudit> {
  const oldest = context.now().getTime() - requireAge(options.maxAge ?? "90d");
  const [config, inventory] = [await readSshConfig(context), await readDeployKeys(context)];
  const named: ForgeRepository[] =
    urls.length > 0 ? urls.map((url) => parseTarget(context, config, url, options)) : inventory;
  const repositories = named.filter((id, index) => named.findIndex((other) => isSameRepository(other, id)) === index);
  const hosts = repositories.map(({ apiHost }) => apiHost);
  const audit: KeyAudit = { keys: [], errors: [] };
  const unmatched = new Set(options.allowWritable);

  for (const { host, apiHost, repo } of repositories) {
    const describe = (here: DeployKey | undefined, there: RemoteKey | undefined): AuditedKey => {
      const createdAt = there?.createdAt ?? here?.createdAt;
      const allowedAs = (options.allowWritable ?? []).filter((name) => isNamed(name, here, there));
      for (const name of allowedAs) unmatched.delete(name);
      const facts: Record<KeyFinding, unknown> = {
        "only-here": !there,
        "only-there": !here,
        "too-old": createdAt && createdAt.getTime() < oldest,
        writable: there?.writable && allowedAs.length === 0,
        expired: there && hasExpired(context, there),
        disabled: there?.isDisabled,
      };
      const findings = (Object.keys(facts) as KeyFinding[]).filter((name) => facts[name]);
      const [fingerprint = null, ageDays = null] = [
        (there?.key ?? here?.publicKey)?.fingerprint,
        createdAt && daysBetween(createdAt, context.now()),
      ] as const;
      return {
        host,
        repo,
        alias: here?.alias.host ?? null,
        title: there?.title ?? null,
        fingerprint,
        ageDays,
        findings,
      };
    };
    try {
      // Two repositories on one host may be two identities'.
      const forge = await connectFor(context, apiHost, { repo }, options, hosts);
      const listed = await forge.deployKeys(repo).read((count) => options.onProgress?.(repo, count));
      // An API knows no SSH port.
      const own = inventory.filter((key) => isSameRepository(key, { host, repo, port: key.port }));
      const matched = new Set(own.map((key) => findKey(listed, key.publicKey)));
      for (const key of own) {
        audit.keys.push(describe(key, findKey(listed, key.publicKey)));
        if (isRotationUnfinished(context, key))
          warn(context, `A rotation is unfinished. Run: gt deploy-key rotate ${key.alias.host}`);
      }
      for (const remote of listed) if (!matched.has(remote)) audit.keys.push(describe(undefined, remote));
    } catch (error) {
      if (!(error instanceof GtError)) throw error;
      audit.errors.push({ host, repo, code: error.code, message: error.message, hint: error.hint ?? null });
    }
  }
  for (const name of unmatched) warn(context, `--allow-writable names "${name}", which is none of these keys.`);
  return audit;
}

/** A fingerprint may be cut as short as the table has it. */
function isNamed(name: string, here: DeployKey | undefined, there: RemoteKey | undefined): boolean {
  const digest = name.replace(/^SHA256:/, "");
  if (digest.length >= 8 && there?.key?.fingerprint.startsWith(`SHA256:${digest}`)) return true;
  return name === here?.alias.host || (there !== undefined && [there.title, baseTitle(there.title)].includes(name));
}
