import { existsSync } from "node:fs";
import { emailFault } from "../../store/author.js";
import { findIdentity } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { isWritable } from "../../system/files.js";
import { basename, dirname, respell } from "../../system/path.js";
import { tildePath, userPath } from "../../system/paths.js";
import { findProgram } from "../../system/runner.js";
import { shellQuote } from "../../system/text.js";
import { type ConfigEntry, configValue, lastEntry } from "../../tools/git/config.js";
import { defaultKeyFiles } from "../../tools/openssh/config/location.js";
import { DOCTOR_FIX } from "../../tools/openssh/config/risks.js";
import { isPrivateKey, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import type { PublicKey } from "../../tools/openssh/public-key.js";
import { missingKeyMend } from "../keys/missing-key.js";
import { isGenerated } from "../rules/layout.js";
import { aliasWithKey, type Survey } from "../whoami/survey.js";
import {
  isTrusted,
  readSigners,
  SIGNERS_KEY,
  signerLine,
  signersPath,
  signingKeyOf,
  signingKeySetting,
} from "./allowed-signers.js";
import { dropSigningKey, editWhere, unsetCommand } from "./mends.js";

/** What keeps git from signing, or from verifying what it signs, under this config. */
export function signingProblems(context: Context, survey: Survey, config: ConfigEntry[]): Problem[] {
  const key = signingKeyOf(context, config);
  if (configValue(config, "gpg.format") !== "ssh") {
    const message = "user.signingkey is an SSH key, but gpg.format is not ssh, so git hands it to gpg.";
    return key ? [{ id: "gpg-format", message, fix: agreeOnFormat(context, config, "ssh") }] : [];
  }
  if (!key) return keyProblems(context, survey, config);
  return [...programProblems(context, survey, config), ...listingProblems(context, config, key)];
}

/** The format must be set where it beats the one in effect, and is seen wherever the key is. */
function agreeOnFormat(context: Context, config: ConfigEntry[], format: string): string {
  const stronger = config.findLast(({ key }) => key === "gpg.format" || key === "user.signingkey");
  return editWhere(context, stronger, "gpg.format", format);
}

function keyProblems(context: Context, survey: Survey, config: ConfigEntry[]): Problem[] {
  const [id, entry] = ["signing-key", lastEntry(config, "user.signingkey")];
  if (!entry?.value) {
    if (configValue(config, "gpg.ssh.defaultkeycommand") !== undefined) return [];
    const usual = defaultKeyFiles(context).find((file) => existsSync(file));
    const fix = usual
      ? editWhere(context, entry ?? lastEntry(config, "gpg.format"), "user.signingkey", usual)
      : dropSigningKey(context, config);
    return [{ id, message: "gpg.format is ssh, but user.signingkey is not set.", fix }];
  }
  const path = userPath(context, entry.value);
  // A certificate, or an old encrypted file, hides its key from gt but signs all the same.
  if (existsSync(path) || entry.value.includes("-cert-v01@")) return [];
  const message = `gpg.format is ssh, but user.signingkey, ${entry.value}, is no SSH key.`;
  if (/^(0x)?[\da-f]{8,}!?$|^[^/]+@[^/]+$/i.test(entry.value))
    return [{ id, message, fix: agreeOnFormat(context, config, "openpgp") }];
  const owner = aliasWithKey(survey, path);
  const isOwners = owner && (isGenerated(context, entry.file) || survey.store.globalSigningKey === path);
  const fix = isOwners ? missingKeyMend(owner) : dropSigningKey(context, config);
  return [{ id, message, fix }];
}

function programProblems(context: Context, survey: Survey, config: ConfigEntry[]): Problem[] {
  const [id, entry] = ["signing-program", lastEntry(config, "gpg.ssh.program")];
  if (!entry) return [];
  const program = entry.value;
  const isThere = findProgram(context, respell(program).includes("/") ? userPath(context, program) : program);
  if (!isThere) {
    // gt's files repeat the user's own program, so the mend starts at the source.
    const source = config.findLast(
      (each) => each.key === entry.key && each.value === program && !isGenerated(context, each.file),
    );
    const fix = new Set([source ?? [], entry].flat().map((each) => unsetCommand(context, each)));
    const message = `gpg.ssh.program, ${program}, is not installed, so git cannot sign.`;
    // With no source, it is a script of gt's, under the path of a former home.
    return [{ id, message, fix: source || !isGenerated(context, entry.file) ? [...fix].join(" && ") : DOCTOR_FIX }];
  }
  const key = lastEntry(config, "user.signingkey");
  const file = tryReadKeyFile(key && userPath(context, key.value));
  const owner = file && isPrivateKey(file) ? aliasWithKey(survey, file.path)?.host : undefined;
  const isPlain = basename(program) === "ssh-keygen" || isGenerated(context, entry.file);
  if (isPlain || !owner || !findIdentity(survey.store, owner)?.keyCreatedAt) return [];
  const isFromIdentity = isGenerated(context, key?.file);
  if (!isFromIdentity && signingKeySetting(context, config) !== survey.store.globalSigningKey) return [];
  const message = `git would hand the key of "${owner}" to ${program}, which may know only its own keys.`;
  const isBeneathKey = key !== undefined && config.indexOf(entry) < config.indexOf(key);
  const fix = !isFromIdentity
    ? dropSigningKey(context, config)
    : isBeneathKey || entry.scope === "global"
      ? DOCTOR_FIX
      : unsetCommand(context, entry);
  // The user may have paired this very key with the program, and then the program knows it.
  const isPaired = config.some(
    (each) =>
      each.key === "user.signingkey" &&
      !isGenerated(context, each.file) &&
      signingKeySetting(context, [each]) !== survey.store.globalSigningKey &&
      signingKeyOf(context, [each])?.blob === file?.publicKey?.blob,
  );
  return isPaired ? [] : [{ id, message, fix }];
}

/** Whom to trust is the user's choice, so the mend is a command of theirs and not a part of `--fix`. */
function listingProblems(context: Context, config: ConfigEntry[], key: PublicKey): Problem[] {
  const path = signersPath(context, config);
  const [isNamed, isListed] = [!!configValue(config, SIGNERS_KEY), isTrusted(readSigners(path), key)];
  if (isNamed && isListed) return [];
  const email = configValue(config, "user.email") ?? "";
  const line = signerLine(emailFault(email) ? context.account.name : email, key);
  const steps = [
    !existsSync(dirname(path)) && `mkdir -p ${shellQuote(dirname(path))}`,
    !isListed && unlockCommand(path),
    // The first line break is for a file that ends without one.
    !isListed && `printf '\\n%s\\n' ${shellQuote(line)} >> ${shellQuote(path)}`,
    !isNamed && editWhere(context, lastEntry(config, SIGNERS_KEY), "gpg.ssh.allowedSignersFile", path),
  ];
  const message = isNamed
    ? `The signing key is not in ${tildePath(context, path)}, so git will not verify its commits.`
    : "gpg.ssh.allowedSignersFile is not set, so git cannot verify commits.";
  return [{ id: "allowed-signers", message, fix: steps.filter(Boolean).join(" && ") }];
}

/** For a read-only file, the command that makes it writable. */
export function unlockCommand(path: string): string | undefined {
  return isWritable(path) ? undefined : `chmod u+w ${shellQuote(path)}`;
}
