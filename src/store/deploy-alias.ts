import type { Context } from "../system/context.js";
import { basename, dirname, join } from "../system/path.js";
import { sshDir } from "../system/paths.js";

const FOLDER = "deploy-keys";

export function deployKeyPath(context: Context, alias: string): string {
  return join(sshDir(context), FOLDER, alias);
}

/** A deploy key opens one repository and is nobody's identity. `deploy-bot` may be a person's own alias. */
export function isDeployAlias({ host, keyFile = "" }: { host: string; keyFile?: string | undefined }): boolean {
  return host.startsWith("deploy--") || (host.startsWith("deploy-") && basename(dirname(keyFile)) === FOLDER);
}
