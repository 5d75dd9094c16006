import { Argument, type Command } from "commander";
import {
  PROTOCOLS,
  type Protocol,
  type ProtocolOptions,
  setRemoteProtocol,
} from "../../machines/deploy/remote-proto.js";
import { command, dryRunOption, wholeNumber } from "../define.js";
import type { Session } from "../session.js";
import { SUMMARIES } from "../summaries.js";
import { conclude } from "../ui/outcome.js";

export function define({ context, terminal }: Session): Command {
  return command("remote-proto", SUMMARIES["remote-proto"], "gt remote-proto git", "gt remote-proto ssh --port 2222")
    .addArgument(
      new Argument("<PROTOCOL>", "http and https give https://, git gives git@host:path, ssh gives ssh://").choices(
        PROTOCOLS,
      ),
    )
    .option("--remote <NAME>", "Default: origin")
    .option("--port <PORT>", "The port in the new URL", wholeNumber)
    .addOption(dryRunOption())
    .action(async (protocol: Protocol, flags: ProtocolOptions) => {
      const { current, updated, change } = await setRemoteProtocol(context, protocol, flags);
      await conclude(terminal, change, () => terminal.print(`Current: ${current}\nUpdated: ${updated}`));
    });
}
