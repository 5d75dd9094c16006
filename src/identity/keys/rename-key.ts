import { usesKeychain } from "../../secrets/agent/keychain.js";
import { findIdentity } from "../../store/store.js";
import { GtError } from "../../system/errors.js";
import { isLink, isWritable } from "../../system/files.js";
import { basename, dirname } from "../../system/path.js";
import { tildePath, userPath } from "../../system/paths.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import { editConfig } from "../../tools/git/config-edit.js";
import { type Alias, pathOf } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { replaceArguments } from "../../tools/openssh/config/rename-host.js";
import { earlierKeyFiles, pendingKeyFile } from "../../tools/openssh/key-file.js";
import type { Draft } from "../draft.js";
import { keyUsers } from "./key-users.js";
import { isNamedFor } from "./names.js";

/**
 * Gives a key that is named for the alias the new name, with its earlier and pending copies. `settings` are all the git
 * settings that may name it. Returns where the key lies afterwards.
 */
export async function renameKey(
  draft: Draft,
  alias: Alias,
  next: string,
  settings: ConfigEntry[],
): Promise<string | undefined> {
  const { context, change, store } = draft;
  const { keyFile } = alias;
  if (!keyFile || !isNamedFor(context, keyFile, alias.host)) return keyFile;
  const target = keyFile.slice(0, -alias.host.length) + next;
  const moved = (text: string): string => {
    const at = text.lastIndexOf(basename(keyFile));
    return at < 0 ? text : text.slice(0, at) + basename(target) + text.slice(at + basename(keyFile).length);
  };
  // Files land in the order that they are first read, and the key must have its new name before it loses its old one.
  const present = change.list(dirname(keyFile));
  const files = [keyFile, pendingKeyFile(keyFile), ...earlierKeyFiles(keyFile, change)]
    .flatMap((path) => [path, `${path}.pub`, `${path}-cert.pub`])
    .filter((path) => present.includes(basename(path)));
  const lines = [...alias.settings, ...alias.undecided].filter(
    (line) =>
      ["identityfile", "certificatefile"].includes(line.keyword) &&
      [keyFile, ...files].includes(pathOf(context, alias, line)),
  );
  const mentions = settings.filter(({ value }) => value.split(/[\s"'/]|\.pub\b/).includes(basename(keyFile)));
  const isSigningKey = ({ key, value, file }: ConfigEntry): boolean =>
    key === "user.signingkey" && files.includes(userPath(context, value)) && file !== undefined && isWritable(file);

  const others = keyUsers(context, loadSshConfig(context, change), keyFile).filter(
    (user) => user !== `"${alias.host}"`,
  );
  const command = mentions.find((entry) => !isSigningKey(entry));
  const reason = [
    others.length > 0 && `it is also used by ${others.join(", ")}`,
    command && `your git setting ${command.key} names it`,
    files.some(isLink) && "it is a link to a file kept elsewhere",
    lines.some(({ file, rest }) => !isWritable(file) || moved(rest) === rest) &&
      "gt cannot edit the line that names it",
    usesKeychain(context, alias, change) && "the Keychain knows its passphrase by that path",
  ].find(Boolean);
  if (reason) {
    change.inform(`${tildePath(context, keyFile)} keeps its name: ${reason}.`);
    return keyFile;
  }
  const taken = [target, `${target}.pub`, ...files.map(moved)].find((path) => isLink(path) || change.read(path));
  if (taken)
    throw new GtError("key-exists", `${tildePath(context, taken)} exists already.`, "Move it, or choose another name.");

  for (const path of files) {
    const options = path.endsWith(".pub") ? { mode: 0o644 } : { secret: true };
    change.write(moved(path), change.read(path) ?? "", options);
    change.remove(path, options);
  }
  for (const line of lines) replaceArguments(change, line, moved(line.rest));
  for (const entry of mentions) {
    const edit = { set: entry.key, value: moved(entry.value), replacing: entry.value };
    await editConfig(context, change, entry.file ?? "", [edit]);
    entry.value = edit.value;
  }
  if (store.globalSigningKey === keyFile) store.globalSigningKey = target;
  for (const earlier of findIdentity(store, alias.host)?.earlierKeys ?? []) earlier.file = moved(earlier.file);
  return target;
}
