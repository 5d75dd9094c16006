// In memory the store's paths are absolute. Format 2 has `~/…` on disk, where format 1 spelled out its home.
import { existsSync } from "node:fs";
import type { Context } from "../system/context.js";
import { disk } from "../system/files.js";
import { dirname, join } from "../system/path.js";
import { generatedDir, isInside, tildePath } from "../system/paths.js";
import { expandTilde, portableRealPath, transplanted, tryRealTarget } from "../system/portable-path.js";
import type { Store } from "./types.js";

type Respell = (path: string) => string;

/** Folders are real paths, and files are as the ssh config names them. */
function withPaths(store: Store, folder: Respell, file: Respell): Store {
  const inRepository = <Entry extends { gitDir: string }>(entry: Entry): Entry => ({
    ...entry,
    gitDir: folder(entry.gitDir),
  });
  return {
    ...store,
    identities: store.identities.map((record) =>
      record.earlierKeys
        ? { ...record, earlierKeys: record.earlierKeys.map((key) => ({ ...key, file: file(key.file) })) }
        : record,
    ),
    rules: store.rules.map((rule) => (rule.dir ? { ...rule, dir: folder(rule.dir) } : rule)),
    selections: store.selections.map(inRepository),
    pushSelections: store.pushSelections?.map(inRepository),
    destinations: store.destinations?.map((each) => (each.keyFile ? { ...each, keyFile: file(each.keyFile) } : each)),
    sheltered: store.sheltered?.map(folder),
    globalSigningKey: store.globalSigningKey && file(store.globalSigningKey),
  };
}

export function toPortable(context: Context, store: Store): Store {
  return withPaths(
    store,
    (path) => portableRealPath(context, path),
    (path) => tildePath(context, path),
  );
}

export function fromPortable(context: Context, store: Store): Store {
  return withPaths(
    store,
    (path) => (path.startsWith("~") ? tryRealTarget(expandTilde(context, path)) : path),
    (path) => expandTilde(context, path),
  );
}

/** Brings a store of format 1 to this home, from the one that it was written in. */
export function fromAbsolute(context: Context, store: Store): Store {
  if (store.identities.length === 0) return store;
  const absoluteHome = homeByKeys(context, store) ?? homeByFolders(context, store) ?? context.home;
  if (absoluteHome === context.home) return { ...store, absoluteHome };
  const realHome = tryRealTarget(context.home);
  const folder = (path: string): string => {
    // A home may have moved into a folder of the former one.
    if (isInside(absoluteHome, realHome) && isInside(realHome, path)) return path;
    const spellings = [absoluteHome, tryRealTarget(absoluteHome)].map((from) => transplanted(path, from, realHome));
    return tryRealTarget(spellings.find((other) => other !== path) ?? path);
  };
  return { ...withPaths(store, folder, (path) => transplanted(path, absoluteHome, context.home)), absoluteHome };
}

/** gt makes each key in the home's `.ssh`, and the generated config names it for signing. */
function homeByKeys(context: Context, store: Store): string | undefined {
  const homes = store.identities.flatMap(({ alias, keyCreatedAt }) => {
    if (!keyCreatedAt) return [];
    const generated = disk.read(join(generatedDir(context), "identity", encodeURIComponent(alias)))?.toString() ?? "";
    const recorded = store.destinations?.find((each) => each.alias === alias)?.keyFile;
    return [/^\tsigningkey = "?(.*?)"?$/m.exec(generated)?.[1], recorded, store.globalSigningKey].flatMap((key) => {
      const [, home, name] = /^([^~].*)\/\.ssh\/id_[a-z\d-]+_([^/]+)$/.exec(key ?? "") ?? [];
      return home && name === alias ? home : [];
    });
  });
  return homes.includes(context.home) ? context.home : homes[0];
}

/** With no such key, the sign is a rule or selection in a place for homes, under a name that is not there. */
function homeByFolders(context: Context, { rules, selections }: Store): string | undefined {
  const folders = [...rules.flatMap(({ dir }) => dir ?? []), ...selections.map(({ gitDir }) => gitDir)];
  const realHome = tryRealTarget(context.home);
  if (folders.some((folder) => isInside(realHome, `${folder}/`))) return undefined;
  const beside = dirname(realHome);
  return folders
    .flatMap((folder) => {
      const usual = /^(?:(?:\/var)?\/home|(?:[A-Z]:)?\/Users)\/[^/]+/.exec(folder)?.[0];
      if (usual || beside === "/" || !isInside(beside, folder)) return usual ?? [];
      return join(beside, folder.slice(beside.length + 1).split("/")[0] ?? "");
    })
    .find((home) => !existsSync(home));
}
