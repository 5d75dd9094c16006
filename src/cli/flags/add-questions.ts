import { existsSync } from "node:fs";
import { type AddOptions, DEFAULT_HOST } from "../../identity/keys/add.js";
import { findUnconfiguredKeys, locateKey, needsPassphraseToRegister } from "../../identity/keys/existing-key.js";
import { usableEmailOf } from "../../identity/keys/key-email.js";
import { aliasFault, aliasFromKeyPath, clashingAlias, hostnameFault } from "../../identity/keys/names.js";
import { readOwnGlobals } from "../../identity/rules/layout.js";
import { findVault } from "../../secrets/vault/vault.js";
import { emailFault } from "../../store/author.js";
import { findIdentity, readStore } from "../../store/store.js";
import { GtError } from "../../system/errors.js";
import { isFolder } from "../../system/files.js";
import { respell } from "../../system/path.js";
import { sshDir, tildePath, userPath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { configValue } from "../../tools/git/config.js";
import { hasAlias, readSshConfig } from "../../tools/openssh/config/aliases.js";
import type { Session } from "../session.js";
import { askChoice, askNewSecret, askSecret, askText, askYesNo } from "../ui/prompts.js";
import { readSecretFromStdin } from "../ui/stdin.js";

export interface AddFlags extends Omit<AddOptions, "keyPath" | "passphrase" | "sshOptions"> {
  path?: string;
  pattern?: string;
  passphraseStdin?: boolean;
  option?: string[];
}

/** Completes the flags of `gt ssh add`, by asking where there is someone to ask. */
export async function gatherAddOptions(
  session: Session,
  keyArgument: string | undefined,
  flags: AddFlags,
): Promise<AddOptions> {
  const { context, terminal } = session;
  const options: AddOptions = {
    ...flags,
    sshOptions: flags.option,
    keyPath: await settleKeyPath(session, keyArgument, flags),
  };
  if (flags.passphraseStdin) options.passphrase = await readSecretFromStdin(session, "--passphrase-stdin");
  if (!terminal.canAsk) return options;

  const key = options.keyPath === undefined ? undefined : locateKey(context, options.keyPath);
  // A command that names the identity in full takes the defaults for the rest.
  if (options.alias === undefined || (!key && options.email === undefined)) {
    const config = await readSshConfig(context);
    const fault = (alias: string): string | undefined =>
      alias === ""
        ? "An alias is needed."
        : (aliasFault(alias) ?? (clashingAlias(config, alias) && `"${alias}" is taken.`));
    options.hostname ??= await askText("Host name", { fallback: DEFAULT_HOST, fault: hostnameFault });
    options.alias ??= await askText("Alias, such as work or personal", {
      fallback: key && aliasFromKeyPath(key.path),
      fault,
    });
    const usualName = configValue(await readOwnGlobals(context), "user.name");
    const nameFault = (name: string): string | undefined =>
      /[<>]/.test(name) ? "A name cannot contain < or >." : undefined;
    options.name ??= (await askText("Your name in commits", { fallback: usualName, fault: nameFault })) || undefined;
    options.email ??= await askText("Your email in commits", {
      fallback: usableEmailOf(key?.publicKey),
      fault: emailFault,
    });
  }
  if (key && !usableEmailOf(key.publicKey) && !findIdentity(readStore(context), options.alias)?.email)
    options.email ??= await askText("Your email in commits", { fault: emailFault });
  if (key && !options.vault && needsPassphraseToRegister(key))
    options.passphrase ??= await askSecret(`Passphrase of ${tildePath(context, key.path)}`);
  if (key || flags.dryRun || options.passphrase !== undefined) return options;
  options.vault ??=
    findVault(context) !== undefined && (await askYesNo("Protect the key with the vault's master?", true));
  if (!options.vault) options.passphrase = await askNewSecret(session, "Passphrase for the key (empty for none)");
  return options;
}

async function settleKeyPath(
  session: Session,
  argument: string | undefined,
  { path, pattern }: AddFlags,
): Promise<string | undefined> {
  const { context, terminal } = session;
  if (argument !== undefined && (path ?? pattern) !== undefined) {
    throw new GtError("usage", "The key is named twice.", "Give one of FILE, FRAGMENT, --path and --pattern.");
  }
  const isFile = (text: string): boolean => existsSync(userPath(context, text)) && !isFolder(userPath(context, text));
  if (argument !== undefined && (respell(argument).includes("/") || isFile(argument))) return argument;
  const fragment = pattern ?? argument;
  if (fragment === undefined) return path;

  const keys = (await findUnconfiguredKeys(context, fragment)).map((key) => tildePath(context, key));
  if (keys.length === 0) {
    const message = `No unused private key in ${sshDir(context)} has "${fragment}" in its name.`;
    const hint = hasAlias(await readSshConfig(context), fragment)
      ? `"${fragment}" is an alias already. To give it a new key: gt ssh rotate ${shellQuote(fragment)}`
      : "Name a file with --path, or make a new key with --alias and --email.";
    throw new GtError("no-such-key", message, hint);
  }
  if (keys.length === 1) return keys[0];
  if (!terminal.canAsk)
    throw new GtError("several-keys", `Several keys fit: ${keys.join(", ")}.`, "Name one with --path.");
  return askChoice(
    session,
    "Which key?",
    keys.map((value) => ({ value })),
  );
}
