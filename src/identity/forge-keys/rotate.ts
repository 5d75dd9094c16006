import { type Context, inform, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { dialectOf, type ForgeOptions } from "../../tools/forge/api/forge.js";
import { findKey } from "../../tools/forge/api/key-list.js";
import type { Alias } from "../../tools/openssh/config/aliases.js";
import { earlierKeyFiles, pendingKeyFile, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { derivePublicKey } from "../../tools/openssh/keygen.js";
import { type KeyInUse, keyInUse } from "../keys/handover.js";
import { generateSuccessor, type RotateOptions, switchKey } from "../keys/rotate.js";
import { testIdentity } from "../keys/test-connection.js";
import { editIdentities } from "../rules/edit.js";
import { apiHostOf } from "./api-host.js";
import { announceExpiry, successorExpiry } from "./expiry.js";
import { proveSuccessor } from "./prove-successor.js";
import { type Replaced, replaceKey, retireFrom, retiringKey } from "./replace-key.js";
import { titleOr } from "./titles.js";
import { signIn, type UploadOptions, type UserForge } from "./upload.js";

export interface ForgeRotateOptions extends RotateOptions, UploadOptions {
  /** Finish even where the new key lacks access that the old one has. */
  force?: boolean | undefined;
}

/** What the user loses with the old key on this forge, if anything. */
export function rotationCost(context: Context, alias: Alias, options: ForgeOptions): string | undefined {
  const host = apiHostOf(context, alias);
  return dialectOf(context, host, options)?.rotationCost?.(host);
}

/** `gt ssh rotate`, with the forge's side done too. `passphrase` is the new key's, as `passphraseFor` gives it. */
export async function rotateAndUpload(context: Context, options: ForgeRotateOptions): Promise<Replaced> {
  const current = await keyInUse(context, options.alias);
  const { alias } = current;
  const { passphrase } = options;
  await requireSamePassphrase(context, current, passphrase);
  const user = await signIn(context, apiHostOf(context, alias), options, alias.host);
  const { authKeys, signingKeys, forge } = user;
  const known = await authKeys.read();
  const before = findKey(known, current.publicKey);
  if (!before) await requireNotOthersKey(forge.withoutToken, alias, user);

  for (const path of earlierKeyFiles(current.file.path)) {
    const left = findKey(known, tryReadKeyFile(path)?.publicKey)?.key;
    if (left)
      warn(
        context,
        `An earlier key of "${alias.host}", ${left.fingerprint}, still opens the account. Delete it there.`,
      );
  }

  return replaceKey(context, alias.host, {
    generate: (old) => generateSuccessor(context, old, options),
    async register(old, key) {
      const title = titleOr(options.title ?? (before?.title || undefined), alias.host);
      const expiresAt = successorExpiry(context, before, options);
      const { remote } = await authKeys.ensure({ key, title, expiresAt, usage: before?.usage }, known);
      announceExpiry(context, forge.host, remote, expiresAt);
      const signing = await signingKeys?.read().catch((error: unknown) => {
        if (!(error instanceof GtError) || error.code !== "missing-scope") throw error;
        inform(
          context,
          `The token cannot see your signing keys. ${error.hint}\nIf you sign with this key, then run: gt ssh upload ${shellQuote(alias.host)} --signing`,
        );
      });
      if (signing && findKey(signing, old.publicKey)) await signingKeys?.ensure({ key, title }, signing);
    },
    // A key that is for signing alone cannot sign in.
    prove: async (keyFile, key) =>
      before?.usage === "signing" ||
      proveSuccessor(forge.withoutToken, current, { keyFile, key, passphrase }, options.force),
    async switchOver(old, pair, note) {
      await editIdentities(context, `gt ssh rotate ${alias.host}`, {}, (draft) => {
        note(draft.store);
        return switchKey(draft, old, pair, options);
      });
    },
    async retire(old) {
      await retireFrom(context, authKeys, old, `${user.account.name} on ${forge.host}`);
      // As a signing key it opens nothing, and it keeps the old commits verified.
      if (options.revoke) await signingKeys?.withdraw(old);
    },
  });
}

/** A key that works, yet is not in the token's account, is another account's: the new key would change who you are. */
async function requireNotOthersKey(context: Context, { host }: Alias, { account, forge }: UserForge): Promise<void> {
  const { accepted, cause } = await testIdentity(context, host);
  if (!accepted && cause === "key-refused") return;
  const message = `The key of "${host}" is not among those of ${account.name} on ${forge.host}, so the token may be another account's.`;
  throw new GtError(
    "wrong-account",
    message,
    `See whose key it is with \`gt ssh test ${host}\`, and use that account's token.`,
  );
}

/** A run that takes up a rotation uses the key that the first one made, and cannot give it another passphrase. */
async function requireSamePassphrase(
  context: Context,
  { alias, file, publicKey }: KeyInUse,
  passphrase = "",
): Promise<void> {
  const pending = tryReadKeyFile(pendingKeyFile(file.path));
  if (!pending?.publicKey || pending.publicKey.blob === publicKey.blob || retiringKey(context, alias.host)) return;
  if (pending.encrypted ? await derivePublicKey(context, pending.path, passphrase) : passphrase === "") return;
  throw new GtError(
    "wrong-passphrase",
    `An unfinished rotation made ${pending.path} with ${pending.encrypted ? "another" : "no"} passphrase.`,
    `Give the same as then. To start afresh, delete that file, and ${pending.publicKey.fingerprint} on the forge.`,
  );
}
