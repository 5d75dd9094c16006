import type { Resolution } from "../openssh/config/resolve.js";
import { homeArguments } from "../openssh/ssh.js";
import type { Context, Environment } from "../system/context.js";
import { shellQuote } from "../system/text.js";
import { type ConfigEntry, lastEntry } from "./config.js";

export interface SshOverride {
  /** The variable or setting. */
  name: "GIT_SSH_COMMAND" | "core.sshCommand" | "GIT_SSH";
  command: string;
  file: string | undefined;
}

/** What git runs in place of plain `ssh`, by git's order of precedence. */
export function sshOverride({ env }: Context, config: ConfigEntry[]): SshOverride | undefined {
  if (env.GIT_SSH_COMMAND) return { name: "GIT_SSH_COMMAND", command: env.GIT_SSH_COMMAND, file: undefined };
  const entry = lastEntry(config, "core.sshcommand");
  if (entry) return { name: "core.sshCommand", command: entry.value, file: entry.file };
  return env.GIT_SSH ? { name: "GIT_SSH", command: env.GIT_SSH, file: undefined } : undefined;
}

/** Keeps the ssh that git starts within `$HOME`, unless the user has said what to run. */
export function transportEnvironment(context: Context, config: ConfigEntry[], host?: Resolution): Environment {
  const args = homeArguments(context, host);
  if (args.length === 0 || sshOverride(context, config)) return {};
  return { GIT_SSH_COMMAND: ["ssh", ...args].map(shellQuote).join(" ") };
}
