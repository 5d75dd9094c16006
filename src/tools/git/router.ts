import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";
import { generatedDir, isInside } from "../../system/paths.js";
import { run } from "../../system/runner.js";
import { type ConfigEntry, lastEntry } from "./config.js";
import { parseGitUrl, withHost } from "./url.js";

/** The script that gt has git run in place of ssh. It chooses the identity as git connects. */
export function routerPath(context: Context): string {
  return join(generatedDir(context), "ssh");
}

/** By the file that sets it: a repository's own config could imitate the value. */
export function isRouterEntry(context: Context, { key, file }: ConfigEntry): boolean {
  return key === "core.sshcommand" && file !== undefined && isInside(generatedDir(context), file);
}

/** The setting that has git run the script, unless something beats it. */
export function routerIn(context: Context, config: ConfigEntry[]): ConfigEntry | undefined {
  const entry = lastEntry(config, "core.sshcommand");
  return entry && !context.env.GIT_SSH_COMMAND && isRouterEntry(context, entry) ? entry : undefined;
}

/** The alias that the script chooses for a URL that git has already rewritten. */
export async function askRouter(context: Context, config: ConfigEntry[], url: string): Promise<string | undefined> {
  const router = routerIn(context, config);
  const { protocol, host, port, path } = parseGitUrl(url);
  if (!router || protocol !== "ssh") return undefined;
  const args = [...(port ? ["-p", String(port)] : []), host, `git-upload-pack '${path}'`];
  const { stdout } = await run(context, "sh", ["-c", `${router.value} --print "$@"`, "ssh", ...args], {
    expect: "any",
  });
  return stdout.trim() || undefined;
}

/** The URL as ssh gets it. */
export async function routedUrl(context: Context, config: ConfigEntry[], url: string): Promise<string> {
  const alias = await askRouter(context, config, url);
  return alias ? withHost(url, alias) : url;
}
