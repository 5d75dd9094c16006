import * as v from "valibot";
import type { Context } from "../system/context.js";
import { GtError } from "../system/errors.js";
import { disk, type FileView } from "../system/files.js";
import { join } from "../system/path.js";
import { configDir } from "../system/paths.js";
import { parseVersioned } from "../system/versioned.js";

/** Apart from the policy, so that the gate can still log when that is broken. */
export interface ServerSettings {
  version: 1;
  repos: string;
  log: string;
  /** The Unix group that may read the repositories. */
  readGroup?: string | undefined;
  /** The largest LFS object, in bytes. */
  lfsLimit?: number | undefined;
}

const schema = v.looseObject({
  version: v.literal(1),
  repos: v.string(),
  log: v.string(),
  readGroup: v.optional(v.string()),
  lfsLimit: v.optional(v.number()),
});

export function lfsLimitOf({ lfsLimit = 5 * 1024 ** 3 }: ServerSettings): number {
  return lfsLimit;
}

type ServerFile = "settings.json" | "policy" | "gt" | "hooks" | "trusted-cas" | "removed";

export function serverPath(context: Context, name: ServerFile): string {
  return join(configDir(context), "server", name);
}

export function findServerSettings(context: Context, files: FileView = disk): ServerSettings | undefined {
  const path = serverPath(context, "settings.json");
  const bytes = files.read(path);
  return bytes && parseVersioned(path, bytes, schema, 1);
}

export function requireServerSettings(context: Context, files: FileView = disk): ServerSettings {
  const settings = findServerSettings(context, files);
  if (settings) return settings;
  throw new GtError("no-server", "This account hosts no repositories yet.", "Run: gt server init");
}
