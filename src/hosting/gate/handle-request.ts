import { createContext, type Environment } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { resolve } from "../../system/path.js";
import { locateRepository } from "../policy/names.js";
import { type GitCommand, parseGitCommand } from "./command.js";
import { record, remoteAddress } from "./log.js";
import { serve, withoutClientSettings } from "./run-git.js";

export interface HandlerConfig {
  /** The folder that holds the bare repositories, each `NAME.git`. */
  repos: string;
  /** The Unix account that requests must arrive as. */
  user?: string | undefined;
  /** A file for one JSON line per request, with the first of `args` as its user. */
  log?: string | undefined;
  /** Default: true. */
  runGit?: boolean | undefined;
}

export interface GitRequest extends GitCommand {
  remoteIp: string;
  repoPath: string;
  args: string[];
  env: Environment;
}

/**
 * A forced command for an application with its own idea of who may do what. The callback allows a request by
 * returning `true`; any other result denies it. Resolves to git's exit status, and rejects for a denial.
 */
export async function handleRequest(
  config: HandlerConfig,
  { args, env }: { args: string[]; env: Environment },
  callback?: (request: GitRequest) => boolean | Promise<boolean>,
): Promise<number> {
  const context = withoutClientSettings(createContext({ env }));
  const remoteIp = remoteAddress(context);
  if (!remoteIp || !env.SSH_ORIGINAL_COMMAND || (config.user !== undefined && env.USER !== config.user)) {
    throw new GtError(
      "bad-environment",
      "This runs only as the forced command of an SSH connection from git, under its own account.",
    );
  }
  let parsed: GitCommand | undefined;
  const log = (verdict: "allow" | "deny"): void => {
    if (config.log)
      record(context, config.log, {
        user: args[0] ?? "",
        action: parsed?.command ?? "other",
        repository: parsed?.repo ?? null,
        verdict,
      });
  };
  let repoPath: string | undefined;
  try {
    parsed = parseGitCommand(env.SSH_ORIGINAL_COMMAND);
    repoPath = locateRepository(resolve(config.repos), parsed.repo);
    if (!repoPath || (callback && (await callback({ ...parsed, remoteIp, repoPath, args, env })) !== true)) {
      throw new GtError("denied", "No such repository, or you may not reach it.");
    }
  } catch (error) {
    log("deny");
    throw error;
  }
  log("allow");
  return config.runGit === false ? 0 : ((await serve(context, parsed, repoPath)).status ?? 1);
}
