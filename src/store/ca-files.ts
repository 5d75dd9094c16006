import type { Context } from "../system/context.js";
import { join } from "../system/path.js";
import { configDir } from "../system/paths.js";

export function caKeyPath(context: Context): string {
  return join(configDir(context), "ca", "ca");
}

/** The same place for the CA, which writes it, and for a server, which reads it. */
export function revocationListPath(context: Context): string {
  return join(configDir(context), "revoked.krl");
}
