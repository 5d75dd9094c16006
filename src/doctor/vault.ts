import type { Draft } from "../identity/draft.js";
import { aliasNamed, type Survey } from "../identity/whoami/survey.js";
import { unlockFiles } from "../secrets/unlock/files.js";
import { isUnlockIncluded, unlockHolders, unlockInclude } from "../secrets/unlock/stage.js";
import { expiryOf } from "../secrets/vault/expiry.js";
import { hasOtherPassphrase } from "../secrets/vault/links.js";
import { linkedAliases, readVaultSettings, setVaultLink } from "../secrets/vault/settings.js";
import { readMaster, requireVault } from "../secrets/vault/vault.js";
import type { Context } from "../system/context.js";
import { GtError } from "../system/errors.js";
import { disk, isWritable } from "../system/files.js";
import { findProgram } from "../system/runner.js";
import { encodeText, plural, shellQuote } from "../system/text.js";
import type { Alias } from "../tools/openssh/config/aliases.js";
import { DOCTOR_FIX } from "../tools/openssh/config/risks.js";
import { tryReadKeyFile } from "../tools/openssh/key-file.js";
import { type Finding, finding, orOk } from "./check.js";

/** The Bash gittool links every key that it makes or selects, also one with a passphrase of its own. */
async function checkPassphrases(context: Context, aliases: Alias[]): Promise<Finding[]> {
  if (!aliases.some(({ keyFile }) => tryReadKeyFile(keyFile)?.encrypted)) return [];
  const strangers = async (master: string): Promise<string[]> => {
    const verdicts = await Promise.all(aliases.map(({ keyFile }) => hasOtherPassphrase(context, keyFile, master)));
    return aliases.filter((_, index) => verdicts[index]).map(({ host }) => host);
  };
  const quiet = { ...context, notify: () => {} };
  const mend = async ({ change }: Draft): Promise<void> => {
    for (const name of await strangers(await readMaster(quiet))) {
      setVaultLink(context, change, name, false);
      change.inform(`"${name}" is no longer linked to the vault. Its key is unchanged.`);
    }
  };
  // A check must not ask for gpg's passphrase. Its mend may.
  const master = await readMaster({ ...quiet, canAsk: () => false }).catch((error: unknown) => {
    if (error instanceof GtError) return undefined;
    throw error;
  });
  if (master === undefined) {
    const message = "gpg did not open the vault unasked, so the linked keys' passphrases were not checked.";
    return [{ ...finding("vault-link", "info", message, DOCTOR_FIX), mend }];
  }
  return (await strangers(master)).map((name) => ({
    ...finding(
      "vault-link",
      "error",
      `"${name}" is linked to the vault, but its key has a passphrase of its own.`,
      DOCTOR_FIX,
    ),
    mend,
  }));
}

function checkUnlocking(context: Context): Finding[] {
  const files = [...unlockFiles(context, disk)];
  const isIncluded = isUnlockIncluded(context, disk);
  const isCurrent = files.every(([path, text]) => disk.read(path)?.equals(encodeText(text)));
  if (files.length === 0 || (isIncluded && isCurrent)) return [];
  const message =
    "After a restart, plain git may ask for the vault's master: gt's lines for that are stale or missing.";
  const needsHand = isCurrent && !unlockHolders(context).some(isWritable);
  const fix = needsHand ? `Have your ssh config start with: ${unlockInclude(context)}` : DOCTOR_FIX;
  // Every change brings them into step, so the mend need only ask for one.
  return [{ ...finding("vault-unlock", "warn", message, fix), mend: () => {} }];
}

export async function checkVault(context: Context, survey: Survey | undefined): Promise<Finding[]> {
  const settings = readVaultSettings(context);
  if (!settings) return [];
  const { file, ciphertext } = requireVault(context);
  if (!ciphertext.includes("-----END PGP MESSAGE-----"))
    return [finding("vault", "error", `${file} is not a whole GPG message.`, "Put back a copy of the file.")];
  const linked = linkedAliases(settings);
  const findings = (survey ? linked : []).flatMap((name): Finding[] => {
    const alias = survey && aliasNamed(survey, name);
    if (!alias) {
      const stray = finding("vault-link", "warn", `The vault lists "${name}", which is no alias.`, DOCTOR_FIX);
      return [{ ...stray, mend: ({ change }) => setVaultLink(context, change, name, false) }];
    }
    const message = `"${name}" is linked to the vault, but its key has no passphrase.`;
    return tryReadKeyFile(alias.keyFile)?.encrypted === false
      ? [finding("vault-link", "warn", message, `gt ssh rotate ${shellQuote(name)}`)]
      : [];
  });
  findings.push(
    ...(await checkPassphrases(
      context,
      linked.flatMap((name) => (survey && aliasNamed(survey, name)) ?? []),
    )),
  );
  if (survey) findings.push(...checkUnlocking(context));
  const { warning } = expiryOf(context);
  if (warning) findings.push(finding("vault-expiry", "warn", warning, "gt vault rotate-master"));
  if (!findProgram(context, "gpg"))
    findings.push(finding("vault", "error", "There is a vault, but no gpg to open it.", "Install gpg."));
  return orOk(findings, "vault", `The vault protects ${plural(linked.length, "key")}.`);
}
