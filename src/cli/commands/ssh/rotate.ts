import { type Command, Option } from "commander";
import { apiHostOf } from "../../../identity/forge-keys/api-host.js";
import { requireExpirySupport } from "../../../identity/forge-keys/expiry.js";
import { retiringKey, successorRefused } from "../../../identity/forge-keys/replace-key.js";
import { type ForgeRotateOptions, rotateAndUpload, rotationCost } from "../../../identity/forge-keys/rotate.js";
import { signIn, uploadKey } from "../../../identity/forge-keys/upload.js";
import { type KeyInUse, keyInUse } from "../../../identity/keys/handover.js";
import { lacksKey, replaceMissingKey } from "../../../identity/keys/missing-key.js";
import { passphraseFor, type Rotated, rollBackKey, rotateKey } from "../../../identity/keys/rotate.js";
import { isLinked } from "../../../secrets/vault/links.js";
import { warn } from "../../../system/context.js";
import { tildePath } from "../../../system/paths.js";
import { shellQuote } from "../../../system/text.js";
import { type Alias, readSshConfig, requireAlias } from "../../../tools/openssh/config/aliases.js";
import { KEY_TYPES } from "../../../tools/openssh/keygen.js";
import { command, dryRunOption } from "../../define.js";
import { aliasArgument, aliasToChange } from "../../flags/alias.js";
import { accountConsent, expiresOption, requireGate, titleOption, withForgeFlags } from "../../flags/forge.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";
import { presentKey } from "../../ui/present-key.js";
import { askNewSecret, requireConsent } from "../../ui/prompts.js";
import { withSpinner } from "../../ui/spinner.js";
import { readSecretFromStdin, readWaitingLine } from "../../ui/stdin.js";
import { uploadText } from "./upload.js";

interface Flags extends Omit<ForgeRotateOptions, "alias" | "passphrase"> {
  upload?: boolean;
  /** False for `--no-passphrase`. */
  passphrase: boolean;
  passphraseStdin?: boolean;
  rollback?: boolean;
  yes?: boolean;
}

export function define(session: Session): Command {
  const base = command(
    "rotate",
    "Replace an alias's key, or make one that is missing",
    "gt ssh rotate work",
    "gt ssh rotate --rollback work",
  )
    .addArgument(aliasArgument())
    .option("--email <EMAIL>", "Default: a line on standard input, else the previous one")
    .addOption(new Option("--type <TYPE>", "Default: the old key's").choices(KEY_TYPES))
    .option("--passphrase-stdin", "Read the new passphrase from standard input")
    .addOption(new Option("--no-passphrase", "Give the new key none").conflicts("passphraseStdin"))
    .option("--vault", "Protect the new key with the vault's master")
    .option("--revoke", "Stop trusting the old key's past commits too")
    .addOption(
      new Option("--rollback", "Put the previous key back").conflicts([
        "email",
        "type",
        "passphraseStdin",
        "vault",
        "upload",
      ]),
    )
    .option("--no-agent", "Leave the agent as it is")
    .option("--no-sign", "Leave the signers as they are")
    .option("--upload", "Add the new key on the forge, prove it, and delete the old one there")
    .addOption(titleOption("the old key's"))
    .addOption(expiresOption("the old key's lifetime"))
    .option("--force", "Finish even if the new key lacks access that the old one has")
    .option("--yes", "Do not ask about this repository's alias, a shared key, or the forge's account");
  return withForgeFlags(base)
    .addOption(dryRunOption())
    .action((alias: string | undefined, flags: Flags) => rotate(session, alias, flags));
}

async function rotate(session: Session, typed: string | undefined, flags: Flags): Promise<void> {
  const { context, terminal } = session;
  requireGate(flags, flags.upload, "--upload");
  const alias = await aliasToChange(session, typed, {
    ...flags,
    verb: "gt ssh rotate",
    question: (own) => `Replace the key of "${own}"?`,
    scriptsTakeOrigin: true,
  });
  const named = requireAlias(context, await readSshConfig(context), alias);
  if (lacksKey(named) && !flags.rollback) return makeMissingKey(session, named, flags);
  const old = await keyInUse(context, alias);
  if (old.otherUsers.length > 0) {
    warn(
      context,
      `${tildePath(context, old.file.path)} is also used by ${old.otherUsers.join(", ")}, where the key will change too.`,
    );
    if (terminal.canAsk && !flags.yes && !flags.dryRun) await requireConsent(session, "Go on?");
  }
  if (flags.rollback) {
    const { change, oldFingerprint } = await rollBackKey(context, { ...flags, alias, passphrase: undefined });
    return conclude(terminal, change, () =>
      terminal.print(
        `"${alias}" has its previous key again. ${oldFingerprint} is in the backups.\nThe forge may have lost that key by now. Check: gt ssh test ${shellQuote(alias)}`,
      ),
    );
  }
  const cost = rotationCost(context, old.alias, flags);
  if (flags.upload) {
    requireExpirySupport(context, apiHostOf(context, old.alias), "user", flags);
    // Before any question, so that a person can still back out.
    if (cost) warn(context, cost);
  }
  const email = flags.email ?? (flags.passphraseStdin ? undefined : await readWaitingLine(session));
  const options = { ...flags, alias, email, passphrase: await newPassphrase(session, old, flags) };
  if (flags.upload && !flags.dryRun) return rotateOnForge(session, old, options);
  const rotated = await rotateKey(context, options);
  const effects = [...rotated.change.effects, ...(flags.upload ? ["replace the key on the forge"] : [])];
  await conclude(terminal, { ...rotated.change, effects }, () => announce(session, rotated, cost));
}

async function makeMissingKey(session: Session, named: Alias, flags: Flags): Promise<void> {
  const { context, terminal } = session;
  const alias = named.host;
  const upload = { ...flags, consent: accountConsent(session, flags.yes) };
  const user = flags.upload
    ? await withSpinner(terminal, "Asking the forge", () => signIn(context, apiHostOf(context, named), upload, alias))
    : undefined;
  const former = { isLinked: isLinked(context, named), file: { encrypted: false } };
  const passphrase = await newPassphrase(session, former, flags);
  const { change, hostname, publicKey = "" } = await replaceMissingKey(context, { ...flags, alias, passphrase });
  const effects = [...change.effects, ...(user ? [`add the key to ${user.account.name}`] : [])];
  await conclude(terminal, { ...change, effects }, async () => {
    terminal.say(
      `The key of "${alias}" was missing, and it has a new one. If the old one is lost, delete it on ${hostname}.`,
    );
    if (!user) return presentKey(session, alias, hostname, publicKey);
    const uploaded = await withSpinner(terminal, "Uploading the key", () =>
      uploadKey(context, alias, { ...upload, continues: change.backup }, user),
    );
    terminal.print(uploadText(alias, uploaded));
  });
}

async function rotateOnForge(
  session: Session,
  old: KeyInUse,
  options: ForgeRotateOptions & { yes?: boolean },
): Promise<void> {
  const { context, terminal } = session;
  const { hostname, host } = old.alias;
  // gpg may ask for its passphrase, which must not happen under the spinner.
  const passphrase = retiringKey(context, host) ? undefined : await passphraseFor(context, old, options);
  const consent = accountConsent(session, options.yes);
  const { isDone, publicKey } = await withSpinner(terminal, `Rotating "${host}"`, () =>
    rotateAndUpload(context, { ...options, passphrase, consent }),
  );
  if (!isDone) throw successorRefused(hostname);
  terminal.print(`Rotated "${host}", here and on ${hostname}. Its key is now ${publicKey.fingerprint}.`);
}

async function newPassphrase(
  session: Session,
  old: { isLinked: boolean; file: { encrypted: boolean } },
  flags: Flags,
): Promise<string | undefined> {
  if (flags.passphraseStdin) return readSecretFromStdin(session, "--passphrase-stdin");
  if (!flags.passphrase) return "";
  if (old.isLinked || flags.vault) return undefined;
  if (flags.dryRun) return session.terminal.canAsk ? "" : undefined;
  if (!session.terminal.canAsk) return undefined;
  const passphrase = await askNewSecret(session, "Passphrase for the new key (empty for none)");
  if (passphrase === "" && old.file.encrypted)
    await requireConsent(session, "The old key has a passphrase. Go without one?");
  return passphrase;
}

async function announce(
  session: Session,
  { alias, hostname, publicKey = "", oldFingerprint, oldKeyFile = "" }: Rotated,
  cost: string | undefined,
): Promise<void> {
  const { context, terminal } = session;
  terminal.say(`"${alias}" has a new key. The old one is ${tildePath(context, oldKeyFile)}.`);
  await presentKey(session, alias, hostname, publicKey);
  if (cost) terminal.say(cost);
  terminal.say(`Once that works, delete ${oldFingerprint} there.`);
  terminal.say(`To go back: gt ssh rotate --rollback ${shellQuote(alias)}`);
}
