import type { Context } from "../../system/context.js";
import { type Exit, runCommand } from "../../system/runner.js";
import { readSshConfig, requireAlias } from "../../tools/openssh/config/aliases.js";
import { type AddKeyOptions, loadAlias } from "./keys.js";
import { requirePrivateAgents, startPrivateAgent } from "./private-agent.js";

/** Runs a command whose agent holds the alias's key and no other. */
export async function runWithAgent(
  context: Context,
  name: string,
  command: string[],
  options: AddKeyOptions,
): Promise<Exit> {
  const alias = requireAlias(context, await readSshConfig(context), name);
  // The command would use git's usual ssh.
  requirePrivateAgents(context);
  const agent = await startPrivateAgent(context);
  try {
    await loadAlias(context, agent.socket, alias, options);
    return await runCommand(context, command, { SSH_AUTH_SOCK: agent.socket, SSH_AGENT_PID: undefined });
  } finally {
    await agent.stop();
  }
}
