import { findIdentity } from "../../store/store.js";
import type { IdentityRecord } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { userPath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { type ConfigEntry, configValue, isTrue, lastEntry } from "../../tools/git/config.js";
import { DOCTOR_FIX } from "../../tools/openssh/config/risks.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { fragmentPath, isGenerated } from "../rules/layout.js";
import { ownKey } from "../rules/signing-config.js";
import { isTrusted, readSigners, signersPath, signingKeyOf } from "../signing/allowed-signers.js";
import { dropSigningKey } from "../signing/mends.js";
import { fromConfig, type Sourced, signingKeyIn } from "./author.js";
import type { Decision } from "./decision.js";
import { mismatch, sourceText } from "./mismatch.js";
import { aliasNamed, aliasWithKey, isSameKeyFile, type Survey } from "./survey.js";

/** Each way in which git would sign otherwise than the identity that is meant; with none, than the author. */
export function signerProblems(
  context: Context,
  survey: Survey,
  config: ConfigEntry[],
  decision: Decision | undefined,
): Problem[] {
  if (!decision) return strangersKey(context, survey, config);
  const { alias: name } = decision;
  const record = findIdentity(survey.store, name);
  const alias = aliasNamed(survey, name);
  const problems: Problem[] = [];
  const differs = (id: string, what: string, actual: Sourced | null, expected: string): void => {
    problems.push(mismatch(context, decision, id, what, actual, expected));
  };
  // As after `select --no-sign`.
  const leavesSigning = lastEntry(config, "gittool.identity")?.file === fragmentPath(context, "author", name);
  const signing = signingKeyIn(context, config);
  const choosesKey = record && !record.imported && !record.keptSigner && !leavesSigning;
  const expectedKey = choosesKey ? ownKey({ record, alias })?.key : undefined;
  const isKey = (key: string | undefined): boolean =>
    signing?.value === key || isSameKeyFile(signing && userPath(context, signing.value), key);
  if (signing && !isKey(expectedKey) && !isKey(alias?.keyFile) && !isKey(record?.keptSigner?.key)) {
    const owner =
      aliasWithKey(survey, userPath(context, signing.value))?.host ??
      survey.store.identities.find(({ gpgKey }) => gpgKey === signing.value)?.alias;
    if (expectedKey || (owner && owner !== name)) {
      const problem = mismatch(context, decision, "signing-key", "The signing key", signing, expectedKey ?? "another");
      problems.push(leavesSigning ? { ...problem, fix: `gt ssh select ${shellQuote(name)}` } : problem);
    }
  }

  const choice = fromConfig(config, "commit.gpgsign");
  if (
    record &&
    !record.imported &&
    !leavesSigning &&
    record.sign !== "inherit" &&
    choice &&
    isTrue(choice.value) === (record.sign === "off")
  ) {
    differs("signing-choice", "commit.gpgsign", choice, `--sign ${record.sign}`);
  }

  return problems;
}

/** In a repository where no identity applies, an identity's SSH key would sign for another address than its own. */
function strangersKey(context: Context, survey: Survey, config: ConfigEntry[]): Problem[] {
  const signing = signingKeyIn(context, config);
  const email =
    context.env.GIT_COMMITTER_EMAIL ?? configValue(config, "committer.email") ?? configValue(config, "user.email");
  if (!signing || !email || !config.some(({ scope }) => scope === "local")) return [];
  const key = signingKeyOf(context, config);
  const owners = survey.store.identities.filter(
    ({ alias, imported }) =>
      key && !imported && tryReadKeyFile(aliasNamed(survey, alias)?.keyFile)?.publicKey?.blob === key.blob,
  );
  const [owner] = owners;
  const isAuthors = (record: IdentityRecord): boolean =>
    [record.email ?? email, ...(record.formerEmails ?? [])].some((own) => own.toLowerCase() === email.toLowerCase());
  if (!key || !owner || owners.some(isAuthors) || isTrusted(readSigners(signersPath(context, config)), key, email))
    return [];

  // gt's files may repeat the user's key. One that is theirs alone comes with another remote, which has its own finding.
  const own = config.filter(({ file }) => !isGenerated(context, file));
  const source = signingKeyIn(context, own);
  if (source?.value !== signing.value) return [];
  const message = `Commits here are by ${email}, but the signing key is that of "${owner.alias}", ${owner.email} (from ${sourceText(context, source)}).`;
  // The mend turns signing off, which must not end it for the identity itself.
  const keepsSigning = owner.sign === "inherit" && isTrue(configValue(config, "commit.gpgsign"));
  const first = keepsSigning ? [`gt profile set ${shellQuote(owner.alias)} --sign ssh`] : [];
  const last = source.file === signing.file ? [] : [DOCTOR_FIX];
  return [{ id: "signing-key", message, fix: [...first, dropSigningKey(context, own), ...last].join(" && ") }];
}
