import { readVaultSettings } from "../../secrets/vault/settings.js";
import { readMaster } from "../../secrets/vault/vault.js";
import { caKeyPath } from "../../store/ca-files.js";
import { fromAbsolute } from "../../store/home-paths.js";
import { EMPTY_STORE, parseStore, serializeStore } from "../../store/store.js";
import type { Change } from "../../system/change/change.js";
import { digest } from "../../system/change/manifest.js";
import { type StoreChange, storeChanges, storeCopyPath } from "../../system/change/store-copy.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { readFile } from "../../system/files.js";
import { join } from "../../system/path.js";
import { generatedDir, storePath, tildePath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { derivePublicKey } from "../../tools/openssh/keygen.js";
import { readReleasedConfig } from "./released-config.js";
import { rebuildStore } from "./released-store.js";

/** Stages identities.json as gt last wrote it. Where that can only be approached, it says so. */
export async function bringBackStore(context: Context, change: Change): Promise<void> {
  const path = storePath(context);
  const shown = tildePath(context, path);
  const changes = storeChanges(context);
  const [last] = changes;
  const copies = [storeCopyPath(context), ...changes.map(({ copy }) => copy)].flatMap(
    (file) => soundCopy(context, file) ?? [],
  );
  const exact = copies.find((copy) => !last || digest(copy) === last.after);
  if (exact) {
    change.write(path, exact);
    change.inform(`${shown} is back as gt last wrote it.`);
  } else {
    const earlier = changes.map(({ copy }) => soundCopy(context, copy)).find(Boolean) ?? copies[0];
    change.write(path, await approach(context, change, earlier, last));
  }
  if (readFile(path)) change.inform("The damaged file goes to the backups: gt backup list");
}

async function approach(
  context: Context,
  change: Change,
  earlier: Buffer | undefined,
  last: StoreChange | undefined,
): Promise<string> {
  const path = storePath(context);
  const store = parseStore(context, path, earlier ?? Buffer.from(EMPTY_STORE));
  const title = last?.manifest.title;
  if (title === "gt cert init") store.caUsesVault = (await vaultOpensCa(context)) || undefined;
  const released = await readReleasedConfig(context);
  if (released) {
    const sources = `${earlier ? "a backup and " : ""}the git config that gt made from it`;
    change.warn(`${tildePath(context, path)} is rebuilt from ${sources}. Look it over: gt profile list`);
    if (title && !/^gt (ssh|profile|clone|cert) /.test(title)) change.warn(`It lacks what "${title}" noted in it.`);
    return serializeStore(context, fromAbsolute(context, await rebuildStore(context, store, released, last)));
  }
  // git still follows the generated rules, which an empty store would take from it.
  if (!earlier && readFile(join(generatedDir(context), "config"))) {
    const hint = `Put back a copy of your own. Or, to drop every rule, run: echo '${EMPTY_STORE}' > ${shellQuote(path)}`;
    throw new GtError("store-missing", `gt has no copy of ${path} to bring back.`, hint);
  }
  const state = last ? `from a backup, and may lack what "${title}" noted in it` : "empty, since gt has no copy";
  change.warn(`${tildePath(context, path)} is back ${state}.`);
  return serializeStore(context, store);
}

async function vaultOpensCa(context: Context): Promise<boolean> {
  if (!tryReadKeyFile(caKeyPath(context))?.encrypted || !readVaultSettings(context)) return false;
  return (await derivePublicKey(context, caKeyPath(context), await readMaster(context))) !== undefined;
}

function soundCopy(context: Context, file: string): Buffer | undefined {
  try {
    const bytes = readFile(file);
    if (bytes) parseStore(context, file, bytes);
    return bytes;
  } catch (error) {
    if (error instanceof GtError) return undefined;
    throw error;
  }
}
