import type { Context } from "../../../system/context.js";
import { listFolder } from "../../../system/files.js";
import { join } from "../../../system/path.js";
import { sshDir } from "../../../system/paths.js";
import { tryReadKeyFile } from "../key-file.js";
import { unsupportedKey } from "../key-support.js";
import type { PublicKey } from "../public-key.js";
import { namesFile, pathOf } from "./aliases.js";
import { defaultKeyFiles } from "./location.js";
import { type Resolution, settingsOf } from "./resolve.js";

/** The key files that ssh has for a host: those named for it or given with `-i`, or else its defaults. */
export function keyFilesFor(context: Context, host: Resolution, given: string[] = []): string[] {
  const lines = settingsOf(host, "identityfile");
  const named = [...given, ...lines.filter(namesFile).map((setting) => pathOf(context, host, setting))];
  return (given.length + lines.length > 0 ? named : defaultKeyFiles(context)).filter((file) => {
    const key = tryReadKeyFile(file);
    return key && !unsupportedKey(context, key, file);
  });
}

/** A key's blob; or, for an old encrypted file that hides it, the path. */
export function keyId(file: string): string {
  return tryReadKeyFile(file)?.publicKey?.blob ?? file;
}

/** The order in which ssh offers keys: the agent's that it has a file for, the agent's others, then the files. */
export function offerOrder(files: string[], agent: string[], isIdentitiesOnly: boolean): string[] {
  const preferred = agent.filter((key) => files.includes(key));
  return [...new Set([...preferred, ...(isIdentitiesOnly ? [] : agent), ...files])];
}

/** The keys that have a `.pub` file in ~/.ssh, but for those that a rotation left or has yet to use. */
export function keysInSshFolder(context: Context): PublicKey[] {
  return listFolder(sshDir(context))
    .filter((name) => name.endsWith(".pub") && !/\.(new|old-[\d_-]+)\.pub$/.test(name))
    .sort()
    .flatMap((name) => tryReadKeyFile(join(sshDir(context), name))?.publicKey ?? []);
}
