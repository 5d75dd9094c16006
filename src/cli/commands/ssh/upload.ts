import type { Command } from "commander";
import { type Uploaded, type UploadOptions, uploadKey } from "../../../identity/forge-keys/upload.js";
import { command, dryRunOption } from "../../define.js";
import { aliasArgument, aliasOrOwn, type YesFlag } from "../../flags/alias.js";
import { accountConsent, expiresOption, titleOption, withForgeFlags } from "../../flags/forge.js";
import type { Session } from "../../session.js";
import { withSpinner } from "../../ui/spinner.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  const base = command("upload", "Add an alias's key to your account on the forge", "gt ssh upload work --signing")
    .addArgument(aliasArgument())
    .option("--signing", "As a signing key too")
    .addOption(titleOption())
    .addOption(expiresOption())
    .option("--yes", "Do not ask whether the account is the right one");
  return withForgeFlags(base)
    .addOption(dryRunOption())
    .action(async (typed: string | undefined, flags: UploadOptions & YesFlag) => {
      const alias = await aliasOrOwn(session, typed, "gt ssh upload");
      const options = { ...flags, consent: accountConsent(session, flags.yes) };
      terminal.print(
        uploadText(
          alias,
          await withSpinner(terminal, "Asking the forge", () => uploadKey(context, alias, options)),
          flags.dryRun,
        ),
      );
      if (flags.signing && !flags.dryRun) terminal.say("It serves for signing too.");
    });
}

export function uploadText(alias: string, { account, host, isNew }: Uploaded, dryRun = false): string {
  if (!isNew) return `${account} on ${host} has the key of "${alias}" already.`;
  return `${dryRun ? "Would add" : "Added"} the key of "${alias}" to ${account} on ${host}.`;
}
