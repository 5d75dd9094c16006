import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { quoteArgument } from "../openssh/config/syntax.js";
import { readGivenKeys } from "../openssh/given-key.js";
import { KEY_SIZE_LIMIT } from "../openssh/key-file.js";
import { keyLine } from "../openssh/public-key.js";
import { revocationListPath } from "../store/ca-files.js";
import { type Changed, type ChangeOptions, transact } from "../system/change/transact.js";
import type { Context } from "../system/context.js";
import { GtError } from "../system/errors.js";
import { isFolder, isWritable, requireInput } from "../system/files.js";
import { userPath } from "../system/paths.js";
import { run } from "../system/runner.js";
import { authorizedKeysPath } from "./authorized-keys.js";
import { NEW_POLICY } from "./policy.js";
import { stageRevocationList } from "./revocation-list.js";
import { type Installation, stageScripts } from "./scripts.js";
import { findServerSettings, requireServerSettings, type ServerSettings, serverPath } from "./settings.js";

export interface InitOptions extends ChangeOptions {
  repos?: string | undefined;
  log?: string | undefined;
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
    const settings: ServerSettings = { ...existing, version: 1, repos, log };
    change.write(serverPath(context, "settings.json"), `${JSON.stringify(settings, null, 2)}\n`);
    if (!change.read(serverPath(context, "policy"))) change.write(serverPath(context, "policy"), NEW_POLICY);
    stageScripts(context, change, installation);
    for (const folder of [repos, dirname(log)].filter((each) => !isFolder(each))) {
      change.afterwards(
        `make the folder ${folder}`,
        async () => void mkdirSync(folder, { recursive: true, mode: 0o700 }),
      );
    }
    return { settings };
  });
}

export interface TrustOptions extends ChangeOptions {
  /** The CA's revocation list, where the CA is on another machine. */
  krl?: string | undefined;
  /** Stop trusting it. */
  remove?: boolean | undefined;
}

export function trustAuthority(context: Context, file: string, options: TrustOptions): Promise<Changed> {
  const path = userPath(context, file);
  const keys = readGivenKeys(requireInput(path, KEY_SIZE_LIMIT), path);
  return transact(context, "gt server trust-ca", options, async (change) => {
    requireServerSettings(context, change);
    for (const key of keys) {
      change.editLines(serverPath(context, "trusted-cas"), (lines) => {
        const index = lines.texts.findIndex((text) => text.includes(key.blob));
        if (options.remove && index >= 0) lines.remove(index);
        if (!options.remove && index < 0) lines.insert(lines.length, [keyLine(key)]);
      });
      if (change.readText(authorizedKeysPath(context)).includes(key.blob)) {
        change.warn(`${authorizedKeysPath(context)} names this CA too, and lets its certificates in without the gate.`);
      }
    }
    if (options.krl !== undefined)
      change.write(revocationListPath(context), await readRevocationList(context, userPath(context, options.krl)), {
        mode: 0o644,
      });
    await stageRevocationList(context, change, []);
    return {};
  });
}

/** With one that it cannot read, sshd would refuse every key. */
async function readRevocationList(context: Context, path: string): Promise<Buffer> {
  const bytes = requireInput(path);
  const isValid =
    bytes.toString("latin1", 0, 6) === "SSHKRL" &&
    (await run(context, "ssh-keygen", ["-Q", "-f", path], { expect: "any" })).status === 0;
  if (isValid) return bytes;
  throw new GtError(
    "damaged-file",
    `${path} is not a revocation list.`,
    "Copy revoked.krl from the CA's machine, as a binary file.",
  );
}

/** sshd runs only a program that root owns, which `env` is. The script then runs as the hosting account, whose it is. */
function sshdCommand(context: Context, query: string): string {
  return `/usr/bin/env ${quoteArgument(serverPath(context, "gt").replaceAll("%", "%%"))} server ${query}`;
}

/** Under Match, so that none of it reaches another account. */
function forThisAccount({ account }: Context, lines: string[]): string[] {
  return [`Match User ${account.name}`, ...lines.map((line) => `    ${line}`)];
}

export function sshdLinesForKeys(context: Context): string[] {
  return forThisAccount(context, [
    "AcceptEnv GIT_PROTOCOL",
    `AuthorizedKeysCommand ${sshdCommand(context, "authorized-keys %f")}`,
    `AuthorizedKeysCommandUser ${context.account.name}`,
  ]);
}

export function sshdLinesForCertificates(context: Context): string[] {
  return forThisAccount(context, [
    `TrustedUserCAKeys ${quoteArgument(serverPath(context, "trusted-cas"))}`,
    `RevokedKeys ${quoteArgument(revocationListPath(context))}`,
    `AuthorizedPrincipalsCommand ${sshdCommand(context, "authorized-principals %k")}`,
    `AuthorizedPrincipalsCommandUser ${context.account.name}`,
  ]);
}
