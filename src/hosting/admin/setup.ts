import { existsSync, mkdirSync } from "node:fs";
import { revocationListPath } from "../../store/ca-files.js";
import { listBackups } from "../../system/change/restore.js";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { isFolder, isWritable, listFolder, realTarget } from "../../system/files.js";
import { requireInput } from "../../system/input.js";
import { dirname } from "../../system/path.js";
import { userPath } from "../../system/paths.js";
import { parseSize } from "../../system/size.js";
import { quoteArgument } from "../../tools/openssh/config/syntax.js";
import { readGivenKeys } from "../../tools/openssh/given-key.js";
import { KEY_SIZE_LIMIT } from "../../tools/openssh/key-file.js";
import { keyFromLine, keyLine } from "../../tools/openssh/public-key.js";
import { mergeRevocationList, revokedAmong, stageRevocationList } from "../certificates/revocation-list.js";
import { dropRevokedKeys } from "../certificates/revoke.js";
import { NEW_POLICY } from "../policy/policy.js";
import { applySharing, requireOwnGroup } from "../repositories/sharing.js";
import { findServerSettings, requireServerSettings, type ServerSettings, serverPath } from "../settings.js";
import { entriesIn } from "./authorized-keys.js";
import { type Installation, stageLauncher } from "./scripts.js";
import { authorizedKeysPath, everyLine, hasKeyAmong, linesIn, placeOf, takeAccess } from "./ways-in.js";

export interface InitOptions extends ChangeOptions {
  repos?: string | undefined;
  log?: string | undefined;
  /** `false` ends it. */
  readGroup?: string | false | undefined;
  /** Such as `5G`. */
  lfsLimit?: string | undefined;
}

/** Run again, it keeps the policy and the settings, and points the forced command at this gt. */
export function initServer(
  context: Context,
  installation: Installation,
  options: InitOptions,
): Promise<Changed<{ settings: ServerSettings }>> {
  return transact(context, "gt server init", options, async (change) => {
    const existing = findServerSettings(context, change);
    const repos = userPath(context, options.repos ?? existing?.repos ?? "~/repositories");
    const log = userPath(context, options.log ?? existing?.log ?? "~/access.log");
    if (!isWritable(log)) throw new GtError("read-only", `The log, ${log}, cannot be written.`, "Give another --log.");
    if (existsSync(repos) && !isFolder(repos))
      throw new GtError("invalid-input", `${repos} is not a folder.`, "Give another --repos.");
    if (existing && existing.repos !== repos && listFolder(existing.repos).length > 0)
      change.warn(`The repositories in ${existing.repos} are not served until you move them.`);
    const settings: ServerSettings = { ...existing, version: 1, repos, log };
    if (options.readGroup) await requireOwnGroup(context, options.readGroup);
    if (options.readGroup !== undefined) settings.readGroup = options.readGroup || undefined;
    if (options.lfsLimit !== undefined) settings.lfsLimit = parseSize(options.lfsLimit, "--lfs-limit");
    change.write(serverPath(context, "settings.json"), `${JSON.stringify(settings, null, 2)}\n`);
    if (!change.read(serverPath(context, "policy"))) change.write(serverPath(context, "policy"), NEW_POLICY);
    stageLauncher(context, change, installation, settings);
    if (hasLostList(context) && !existsSync(serverPath(context, "trusted-cas"))) {
      await stageRevocationList(context, change, []);
      change.warn(`${revocationListPath(context)} was missing, and starts again empty.`);
    }
    for (const folder of [repos, dirname(log)].filter((each) => !isFolder(each))) {
      change.afterwards(
        `make the folder ${folder}`,
        async () => void mkdirSync(folder, { recursive: true, mode: 0o700 }),
      );
    }
    if (settings.readGroup ?? existing?.readGroup) {
      const step = settings.readGroup ? `let the group ${settings.readGroup} read ${repos}` : `make ${repos} private`;
      change.afterwards(step, () => applySharing(context, settings));
    }
    return { settings };
  });
}

/** Whether the revocation list is gone, though sshd may have been told to read it. */
export function hasLostList(context: Context): boolean {
  const list = realTarget(revocationListPath(context));
  if (existsSync(list)) return false;
  return (
    existsSync(serverPath(context, "trusted-cas")) || listBackups(context).some(({ files }) => files.includes(list))
  );
}

export interface TrustOptions extends ChangeOptions {
  /** The CA's revocation list, where the CA is on another machine. */
  krl?: string | undefined;
  /** Stop trusting it. */
  remove?: boolean | undefined;
}

export function trustAuthority(
  context: Context,
  file: string,
  options: TrustOptions,
): Promise<Changed<{ wasTrusted: boolean }>> {
  const path = userPath(context, file);
  const keys = readGivenKeys(requireInput(context, path, KEY_SIZE_LIMIT), path);
  return takeAccess(context, "gt server trust-ca", options, async (change, left) => {
    requireServerSettings(context, change);
    const [trusted, fingerprints] = [serverPath(context, "trusted-cas"), keys.map(({ fingerprint }) => fingerprint)];
    const wasTrusted = linesIn(change, trusted).some((line) => hasKeyAmong(line, fingerprints));
    for (const key of keys) {
      const users = entriesIn(change.read(authorizedKeysPath(context)), authorizedKeysPath(context));
      if (!options.remove && users.some((entry) => entry.key.blob === key.blob))
        throw new GtError(
          "key-in-use",
          `${path} is a user's key, and as a CA could be anyone.`,
          "See the CA's file with: gt cert show",
        );
      // sshd passes over a line with options in this file.
      const own = linesIn(change, trusted).filter((line) => line.key?.blob === key.blob);
      change.editLines(trusted, (lines) => {
        if (options.remove) for (const { index } of own.toReversed()) lines.remove(index);
        else if (!own.some(({ text }) => keyFromLine(text))) lines.insert(lines.length, [keyLine(key)]);
      });
    }
    if (options.krl !== undefined) await mergeRevocationList(context, change, userPath(context, options.krl));
    await stageRevocationList(context, change, []);

    const lines = everyLine(context, change);
    if (options.remove || options.krl !== undefined) {
      const revoked =
        options.krl === undefined ? [] : await revokedAmong(context, lines, change.read(revocationListPath(context)));
      left.push(
        ...dropRevokedKeys(
          context,
          change,
          revoked.flatMap(({ key }) => key?.fingerprint ?? []),
          fingerprints,
        ),
      );
    } else {
      for (const line of lines.filter((each) => each.isAuthority && hasKeyAmong(each, fingerprints)))
        change.warn(`${placeOf(line)} names this CA too, and lets its certificates in without the gate.`);
    }
    return { wasTrusted };
  });
}

/** sshd runs only a program that root owns, which `env` is. The script then runs as the hosting account, whose it is. */
function sshdCommand(context: Context, query: string): string {
  return `/usr/bin/env ${quoteArgument(serverPath(context, "gt").replaceAll("%", "%%"))} server ${query}`;
}

/**
 * One block for keys and certificates alike, since its order matters: OpenSSH 8.7 to 9.3 ignores an
 * AuthorizedPrincipalsCommand that follows an AuthorizedKeysCommand.
 */
export function sshdLines(context: Context): string[] {
  const { name } = context.account;
  const forCertificates = [
    `TrustedUserCAKeys ${quoteArgument(serverPath(context, "trusted-cas"))}`,
    `RevokedKeys ${quoteArgument(revocationListPath(context))}`,
    `AuthorizedPrincipalsCommand ${sshdCommand(context, "authorized-principals %k")}`,
    `AuthorizedPrincipalsCommandUser ${name}`,
  ];
  const lines = [
    ...(existsSync(serverPath(context, "trusted-cas")) ? forCertificates : []),
    "AcceptEnv GIT_PROTOCOL",
    `AuthorizedKeysCommand ${sshdCommand(context, "authorized-keys %f")}`,
    `AuthorizedKeysCommandUser ${name}`,
  ];
  // Under Match, so that none of it reaches another account.
  return [`Match User ${name}`, ...lines.map((line) => `    ${line}`)];
}
