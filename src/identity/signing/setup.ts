import { emailFault } from "../../store/author.js";
import type { IdentityRecord } from "../../store/types.js";
import { isWritable } from "../../system/files.js";
import { tildePath } from "../../system/paths.js";
import { expandTilde } from "../../system/portable-path.js";
import { findProgram } from "../../system/runner.js";
import { type ConfigEntry, configValue, globalConfigPath } from "../../tools/git/config.js";
import { type ConfigEdit, editConfig } from "../../tools/git/config-edit.js";
import { conditionalIncludes } from "../../tools/git/includes.js";
import { secretKeys } from "../../tools/gpg/keys.js";
import type { PublicKey } from "../../tools/openssh/public-key.js";
import type { Draft } from "../draft.js";
import { addSigner, readSigners, retireSigner, SIGNERS_KEY, signersPath, signingKeyValue } from "./allowed-signers.js";

/** Makes the identity's signatures verify, by listing its key among the allowed signers. */
export async function trustSigningKey(draft: Draft, identity: IdentityRecord, key: PublicKey): Promise<void> {
  const { context, change, globals } = draft;
  identity.signsWithKey = true;
  const path = signersPath(context, globals);
  const globalEmail = configValue(globals, "user.email") ?? "";
  const principal = identity.email ?? (emailFault(globalEmail) ? encodeURIComponent(identity.alias) : globalEmail);
  if (isWritable(path)) addSigner(change, path, principal, key);
  else if (!readSigners(path, change).some(({ blob }) => blob === key.blob)) {
    change.warn(
      `${tildePath(context, path)} is read-only. To verify commits, add: ${principal} ${key.type} ${key.blob}`,
    );
  }
  if (!configValue(globals, SIGNERS_KEY))
    await editGlobals(draft, [{ set: "gpg.ssh.allowedSignersFile", value: tildePath(context, path) }]);
}

/** Lets `git commit -S` work everywhere, but only for a user who has no way of signing yet. */
export async function offerAsGlobalKey(draft: Draft, keyFile: string): Promise<void> {
  // Someone who has undone this once is not asked again.
  if (draft.store.globalSigningKey !== undefined || (await hasSigningSetup(draft))) return;
  const edits = [
    { set: "user.signingkey", value: signingKeyValue(draft.context, draft.globals, keyFile) },
    { set: "gpg.format", value: "ssh" },
  ];
  if (!(await editGlobals(draft, edits))) return;
  draft.store.globalSigningKey = keyFile;
  const undo = edits.map(({ set }) => `git config --global --unset ${set}`).join(" && ");
  draft.change.inform(
    `${tildePath(draft.context, keyFile)} is now your global signing key: \`git commit -S\` uses it wherever no other identity applies, personal repositories too. To undo: ${undo}`,
  );
}

async function hasSigningSetup({ context, globals }: Draft): Promise<boolean> {
  const included = (await conditionalIncludes(context, globals)).flatMap(({ entries }) => entries);
  const isAboutSigning = ({ key }: ConfigEntry): boolean =>
    key !== SIGNERS_KEY && /^(user\.signingkey|(commit|tag)\.gpgsign|gpg\..*)$/.test(key);
  if ([...globals, ...included].some(isAboutSigning)) return true;
  // With a GPG signing key, `git commit -S` works without any setting.
  return findProgram(context, "gpg") !== undefined && (await secretKeys(context)).some(({ canSign }) => canSign);
}

/** Undoes what gt set up for a key that is no longer in use. */
export async function withdrawSigningKey(draft: Draft, keyFile: string, key: PublicKey | undefined): Promise<void> {
  const { context, change, store, globals } = draft;
  const path = signersPath(context, globals);
  const ours = readSigners(path, change).filter((signer) => signer.isOurs && signer.blob === key?.blob);
  if (isWritable(path)) await retireSigner(context, change, path, ours);

  if (store.globalSigningKey !== keyFile) return;
  store.globalSigningKey = undefined;
  const value = configValue(globals, "user.signingkey");
  if (value === undefined || expandTilde(context, value) !== keyFile) return;
  await editGlobals(draft, [
    { unset: "user.signingkey", value },
    { unset: "gpg.format", value: "ssh" },
  ]);
}

/** False where the global config is read-only. */
async function editGlobals(draft: Draft, edits: ConfigEdit[]): Promise<boolean> {
  const file = globalConfigPath(draft.context);
  if (!isWritable(file)) return false;
  await editConfig(draft.context, draft.change, file, edits);
  for (const edit of edits) {
    const key = ("set" in edit ? edit.set : edit.unset).toLowerCase();
    draft.globals = draft.globals.filter((entry) => entry.key !== key);
    if ("set" in edit) draft.globals.push({ key, value: edit.value, scope: "global", file });
  }
  return true;
}
