import type { Account } from "../account.js";
import type { Environment } from "../context.js";
import { isFolder } from "../files.js";
import { resolve } from "../path.js";
import { toolsOf } from "./tools.js";

/** Windows ignores the case of these, and spells them as it likes. Other names stay, since sh minds their case. */
const SYSTEM_VARIABLES = /^(path|pathext|comspec|systemroot|programdata|appdata|homedrive|homepath|psmodulepath)$/i;

/** The environment as gt reads it everywhere: with `PATH` in capitals, a `HOME`, and the agent in `SSH_AUTH_SOCK`. */
export function windowsEnvironment(given: Environment, account: Account): Environment {
  const env = Object.fromEntries(
    Object.entries(given).map(([name, value]) => [SYSTEM_VARIABLES.test(name) ? name.toUpperCase() : name, value]),
  );
  env.HOME = resolve(env.HOME || homeOfGit(env, account.home));
  const { agentService } = toolsOf(env);
  return agentService && !env.SSH_AUTH_SOCK ? { ...env, SSH_AUTH_SOCK: agentService } : env;
}

/** In a company, git's home is often a network drive, and not the profile. */
function homeOfGit({ HOMEDRIVE, HOMEPATH }: Environment, profile: string): string {
  const home = HOMEDRIVE && HOMEPATH && HOMEDRIVE + HOMEPATH;
  return home && !/[\\/]system32[\\/]?$/i.test(home) && isFolder(home) ? home : profile;
}
