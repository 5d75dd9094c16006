import type { Context } from "../../system/context.js";
import { openSshOf } from "../../system/platform.js";
import { loginShell } from "./shells.js";

const START_SERVICE = "Set-Service ssh-agent -StartupType Automatic; Start-Service ssh-agent";

/** The command that gives this shell an agent. */
export function agentCommand(context: Context): string {
  if (openSshOf(context).agentService) return START_SERVICE;
  return loginShell(context) === "powershell" ? "gittool agent env | Invoke-Expression" : 'eval "$(gt agent env)"';
}

export function agentHint(context: Context): string {
  return openSshOf(context).agentService
    ? `Run, in PowerShell as an administrator: ${START_SERVICE}`
    : `Run: ${agentCommand(context)}. \`gt agent setup\` does so in every new shell.`;
}
