import type { Command } from "commander";
import { vendor } from "../../machines/deploy/vendor.js";
import { command, type DryRunFlag, dryRunOption } from "../define.js";
import { exitLike, type Session } from "../session.js";
import { SUMMARIES } from "../summaries.js";

export function define({ context, terminal }: Session): Command {
  return command("vendor", SUMMARIES.vendor, 'cd "$(gt vendor acme/app)"', "gt vendor gitlab.com/group/sub/app")
    .argument("<REF>", "owner/repo on github.com, host/owner/repo, or a URL")
    .addOption(dryRunOption())
    .action(async (ref: string, flags: DryRunFlag) => {
      const { folder, url, existed, exit } = await vendor(context, ref, flags);
      if (existed) terminal.say("It is there already.");
      if (exit && exit.status !== 0) exitLike(exit);
      else terminal.print(flags.dryRun && !existed ? `Would clone ${url} into ${folder}` : folder);
    });
}
