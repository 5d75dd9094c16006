import { type Expiry, expiryOf } from "../../secrets/vault/expiry.js";
import { isLinked } from "../../secrets/vault/links.js";
import type { SignMode } from "../../store/author.js";
import { findIdentity, readStore } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import { daysBetween } from "../../system/duration.js";
import { GtError, type Problem } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { type ConfigEntry, configValue, isTrue, readGlobalConfig } from "../../tools/git/config.js";
import { findRepository, type Repository, remotesOf } from "../../tools/git/repository.js";
import { routedUrl, routerIn } from "../../tools/git/router.js";
import { keyInCommand, sshOverride } from "../../tools/git/transport.js";
import { parseGitUrl, rewriteUrl } from "../../tools/git/url.js";
import { agentKeys, holdsKey } from "../../tools/openssh/agent.js";
import { type CertificateFile, certificateOf } from "../../tools/openssh/certificate.js";
import {
  type Alias,
  agentSocketOf,
  isWrittenFor,
  readSshConfig,
  requireAlias,
} from "../../tools/openssh/config/aliases.js";
import { wrongAccountRisks } from "../../tools/openssh/config/risks.js";
import { isPrivateKey, publicFileCommand, readKeyFile, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { emailOf, keyLine, type PublicKey, shortType } from "../../tools/openssh/public-key.js";
import { confirmed } from "../../tools/openssh/ssh.js";
import { isTrusted, readSigners, signersPath, signingKeyOf } from "../signing/allowed-signers.js";
import { keyDate } from "./key-date.js";
import { type IdentitySummary, summarize } from "./list.js";

export interface KeyDetails {
  type: string;
  bits: number;
  fingerprint: string;
  createdAt: string;
  ageDays: number;
  /** From the key's comment. */
  email: string | null;
  /** null where only the public half is on disk. */
  hasPassphrase: boolean | null;
  /** null where no agent answers. */
  inAgent: boolean | null;
}

export interface IdentityDetails extends IdentitySummary {
  definedIn: { file: string; line: number } | null;
  /** The other settings of its own block, as written. */
  options: { keyword: string; value: string }[];
  key: KeyDetails | null;
  certificate: CertificateFile | null;
  /** The expiry of the vault's master, where that is the key's passphrase. */
  vault: Expiry | null;
  name: string | null;
  email: string | null;
  /** Its login on its forge. */
  account: string | null;
  signing: { mode: SignMode; enabled: boolean; inAllowedSigners: boolean };
  /** The repository at `context.cwd`. */
  repository: {
    root: string;
    remotes: string[];
    email: string | null;
    signsWithKey: boolean;
    signsEveryCommit: boolean;
  } | null;
  /** The ways in which it could connect as another account. */
  problems: Problem[];
}

export async function showIdentity(context: Context, name: string): Promise<IdentityDetails> {
  const [repository, config] = await Promise.all([findRepository(context), readSshConfig(context)]);
  const alias = await confirmed(context, requireAlias(context, config, name));
  const loaded = await agentKeys(context, agentSocketOf(context, alias));
  const gitConfig = repository?.config ?? (await readGlobalConfig(context));
  const record = findIdentity(readStore(context), name);
  const keyFile = tryReadKeyFile(alias.keyFile);
  const key = keyFile?.publicKey;
  const header = config.named.get(name)?.[0]?.header;
  const createdAt = keyFile && keyDate(keyFile, record);
  return {
    ...summarize(alias, key),
    definedIn: header ? { file: header.file, line: header.line } : null,
    options: alias.settings
      .filter(
        ({ block, keyword }) =>
          isWrittenFor(block, name) && !["hostname", "user", "port", "identityfile"].includes(keyword),
      )
      .map(({ keyword, rest }) => ({ keyword, value: rest })),
    key:
      key && createdAt
        ? {
            type: shortType(key),
            bits: key.bits,
            fingerprint: key.fingerprint,
            createdAt: createdAt.toISOString(),
            ageDays: daysBetween(createdAt, context.now()),
            email: emailOf(key) ?? null,
            hasPassphrase: isPrivateKey(keyFile) ? keyFile.encrypted : null,
            inAgent: loaded ? holdsKey(loaded, key) : null,
          }
        : null,
    certificate: certificateOf(context, alias) ?? null,
    vault: isLinked(context, alias) ? expiryOf(context) : null,
    name: record?.name ?? null,
    email: record?.email ?? null,
    account: record?.account ?? null,
    signing: {
      mode: record?.sign ?? "inherit",
      enabled: record?.signsWithKey ?? false,
      inAllowedSigners: key !== undefined && isTrusted(readSigners(signersPath(context, gitConfig)), key),
    },
    repository: repository
      ? {
          root: repository.root,
          remotes: await remotesThrough(context, repository, name),
          email:
            context.env.GIT_AUTHOR_EMAIL ??
            configValue(gitConfig, "author.email") ??
            configValue(gitConfig, "user.email") ??
            null,
          signsWithKey: key !== undefined && signingKeyOf(context, gitConfig)?.blob === key.blob,
          signsEveryCommit: isTrue(configValue(gitConfig, "commit.gpgsign")),
        }
      : null,
    problems: [...wrongAccountRisks(context, alias), ...overriddenKey(context, gitConfig, alias)],
  };
}

function overriddenKey(context: Context, config: ConfigEntry[], alias: Alias): Problem[] {
  const override = sshOverride(context, config);
  // gt's script takes the key out of a core.sshCommand.
  const key = override && !routerIn(context, config) && keyInCommand(context, override.command);
  if (!key || key === alias.keyFile) return [];
  return [{ id: "ssh-command", message: `${override.name} has git offer ${key} first.`, fix: "gt whoami" }];
}

async function remotesThrough(context: Context, { config }: Repository, alias: string): Promise<string[]> {
  const hostOf = async (url: string): Promise<string> =>
    parseGitUrl(await routedUrl(context, config, rewriteUrl(config, url).url)).host;
  const remotes = remotesOf(config);
  const hosts = await Promise.all(remotes.map(({ urls, pushUrls }) => Promise.all([...urls, ...pushUrls].map(hostOf))));
  return remotes.filter((_, index) => hosts[index]?.includes(alias)).map(({ name }) => name);
}

/** The line to paste into a forge. */
export async function publicKeyOf(context: Context, name: string): Promise<string> {
  return keyLine(requirePublicKey(requireAlias(context, await readSshConfig(context), name)));
}

export function requirePublicKey({ host, keyFile }: Alias): PublicKey {
  if (!keyFile) throw new GtError("no-such-key", `"${host}" has no IdentityFile.`, "Add one to its Host block.");
  const key = readKeyFile(keyFile);
  if (key?.publicKey) return key.publicKey;
  throw key
    ? new GtError("invalid-key", `${keyFile} has no readable public half.`, `Run: ${publicFileCommand(keyFile)}`)
    : new GtError(
        "no-such-key",
        `The key of "${host}", ${keyFile}, is missing.`,
        `Put it back, or make a new one: gt ssh rotate ${shellQuote(host)}`,
      );
}
