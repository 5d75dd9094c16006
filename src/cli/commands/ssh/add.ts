import { type Command, Option } from "commander";
import { apiHostForNew } from "../../../identity/forge-keys/api-host.js";
import { signIn, type UploadOptions, uploadKey } from "../../../identity/forge-keys/upload.js";
import { addIdentity, DEFAULT_HOST } from "../../../identity/keys/add.js";
import { tildePath } from "../../../system/paths.js";
import { KEY_TYPES } from "../../../tools/openssh/keygen.js";
import { command, dryRunOption, repeated, wholeNumber } from "../../define.js";
import { type AddFlags, gatherAddOptions } from "../../flags/add-questions.js";
import { accountConsent, expiresOption, requireGate, titleOption, withForgeFlags } from "../../flags/forge.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";
import { presentKey } from "../../ui/present-key.js";
import { withSpinner } from "../../ui/spinner.js";
import { uploadText } from "./upload.js";

type Flags = AddFlags & UploadOptions & { upload?: boolean; yes?: boolean };

export function define(session: Session): Command {
  const base = command(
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
    .option("--upload", "Add the key to your account on the forge")
    .addOption(titleOption())
    .addOption(expiresOption())
    .option("--yes", "Do not ask whether that account is the right one");
  return withForgeFlags(base)
    .addOption(dryRunOption())
    .action((key: string | undefined, flags: Flags) => add(session, key, flags));
}

async function add(session: Session, key: string | undefined, flags: Flags): Promise<void> {
  const { context, terminal } = session;
  requireGate(flags, flags.upload, "--upload");
  const options = await gatherAddOptions(session, key, flags);
  const upload = { ...flags, consent: accountConsent(session, flags.yes) };
  // A bad token, or the wrong account, shows before a key is made.
  const user = flags.upload
    ? await withSpinner(terminal, "Asking the forge", () =>
        signIn(context, apiHostForNew(context, options.hostname ?? DEFAULT_HOST), upload, options.alias),
      )
    : undefined;
  const added = await addIdentity(context, options);
  const effects = [...added.change.effects, ...(user ? [`add the key to ${user.account.name}`] : [])];
  await conclude(terminal, { ...added.change, effects }, async () => {
    const { alias, hostname, keyFile, existed, publicKey = "" } = added;
    terminal.say(
      `${existed ? "Already there:" : "Added"} "${alias}" for ${hostname}, with the key ${tildePath(context, keyFile)}.`,
    );
    if (!user) return presentKey(session, alias, hostname, publicKey);
    terminal.print(
      uploadText(
        alias,
        await withSpinner(terminal, "Uploading the key", () =>
          uploadKey(context, alias, { ...upload, continues: added.change.backup }, user),
        ),
      ),
    );
    terminal.say(`Next: gt ssh test ${alias}`);
  });
}
