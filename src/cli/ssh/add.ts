import { type Command, Option } from "commander";
import { type AddedIdentity, addIdentity } from "../../identity/add.js";
import { KEY_TYPES } from "../../openssh/keygen.js";
import { tildePath } from "../../system/paths.js";
import { command, dryRunOption, repeated, wholeNumber } from "../define.js";
import type { Session } from "../session.js";
import { conclude } from "../ui/outcome.js";
import { type AddFlags, gatherAddOptions } from "./add-questions.js";
import { presentKey } from "./present-key.js";

export function define(session: Session): Command {
  return command(
    "add",
    "Make or register a key, and give it an alias",
    "gt ssh add",
    'gt ssh add --alias work --email me@work.example --name "My Name"',
    "gt ssh add --path ~/.ssh/id_rsa --alias old --hostname gitlab.com",
  )
    .argument("[FILE|FRAGMENT]", "An existing key: its path, or a part of its name")
    .option("--alias <ALIAS>", "The name to use in place of the host in URLs")
    .option("--email <EMAIL>", "The author's email; required for a new key")
    .option("--name <NAME>", "The author's name")
    .option("--hostname <HOST>", "The real host (default: github.com)")
    .option("--port <PORT>", "Its SSH port", wholeNumber)
    .option("--user <USER>", "Its SSH user (default: git)")
    .addOption(
      new Option("--type <TYPE>", "The type of a new key (default: ed25519, or what the forge requires)").choices(
        KEY_TYPES,
      ),
    )
    .addOption(new Option("--path <FILE>", "Register this key").conflicts("pattern"))
    .option("--pattern <FRAGMENT>", "Register the unused key in ~/.ssh whose name contains this")
    .option("--passphrase-stdin", "Read the passphrase from standard input")
    .option("--vault", "Use the vault's master as the passphrase")
    .option("--no-vault", "Do not offer that")
    .option("--option <Key=Value>", "Another line for the Host block; repeatable", repeated)
    .option("--no-agent", "Do not load the key into ssh-agent")
    .option("--no-sign", "Do not set the key up for signing")
    .addOption(dryRunOption())
    .action(async (key: string | undefined, flags: AddFlags) => {
      const added = await addIdentity(session.context, await gatherAddOptions(session, key, flags));
      await conclude(session.terminal, added.change, () => announce(session, added));
    });
}

async function announce(session: Session, added: AddedIdentity): Promise<void> {
  const { context, terminal } = session;
  const { alias, hostname, keyFile, existed, publicKey } = added;
  const summary = `"${alias}" for ${hostname}, with the key ${tildePath(context, keyFile)}.`;
  terminal.say(existed ? `Already there: ${summary}` : `Added ${summary}`);
  if (publicKey) await presentKey(session, alias, hostname, publicKey);
}
