import type { Command } from "commander";
import { cloneAs } from "../../identity/repository/clone.js";
import { adviseOnDependencies } from "../../identity/whoami/dependency-advice.js";
import { warnOfOverrides } from "../../identity/whoami/obstacles.js";
import { unlockForUrls } from "../../secrets/agent/unlock-for-git.js";
import { shellQuote, withoutCredentials } from "../../system/text.js";
import { command, type DryRunFlag, dryRunOption } from "../define.js";
import { exitLike, type Session } from "../session.js";
import { SUMMARIES } from "../summaries.js";
import { aliasChooser } from "../ui/choose-alias.js";
import { authorText } from "../ui/layout.js";
import { conclude } from "../ui/outcome.js";

interface Flags extends DryRunFlag {
  alias?: string;
  sign: boolean;
}

export function define(session: Session): Command {
  return command(
    "clone",
    SUMMARIES.clone,
    "gt clone acme/app",
    "gt clone git@github.com:acme/app.git",
    "gt clone --alias work https://github.com/acme/app app --recurse-submodules",
  )
    .usage("[--alias A] URL|OWNER/NAME [DIR] [git clone options]")
    .argument("[ARGS...]")
    .option("--alias <ALIAS>", "The identity to use; also converts an HTTPS URL")
    .option("--no-sign", "Leave signing as it is")
    .addOption(dryRunOption())
    .allowUnknownOption()
    .action((args: string[], flags: Flags) => clone(session, args, flags));
}

async function clone(session: Session, args: string[], flags: Flags): Promise<void> {
  const { context, terminal } = session;
  const {
    identity,
    root,
    command: gitArgs,
    exit,
    change,
  } = await cloneAs(context, {
    ...flags,
    args,
    choose: aliasChooser(session),
    prepare: (urls) => unlockForUrls(context, urls),
  });
  if (flags.dryRun) {
    const effects = [`run: ${withoutCredentials(["git", ...gitArgs].map(shellQuote).join(" "))}`];
    if (identity) effects.push(`select "${identity.alias}" in the clone`);
    return conclude(terminal, { files: [], ...change, applied: false, effects }, () => {});
  }
  if (identity && exit.status === 0 && !args.includes("-q") && !args.includes("--quiet")) {
    terminal.say(`Cloned as "${identity.alias}"${identity.email ? `: ${authorText(identity)}` : ""}.`);
  }
  if (root) await warnOfOverrides({ ...context, cwd: root });
  if (root) await adviseOnDependencies(context, [root]);
  exitLike(exit);
}
