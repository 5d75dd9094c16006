import { type Command, Option } from "commander";
import { type AppliedProfile, applyProfile } from "../../../identity/profile-file/apply.js";
import type { KeyChoices } from "../../../identity/profile-file/apply-identity.js";
import { parseProfile } from "../../../identity/profile-file/parse.js";
import { PROFILE_SIZE_LIMIT } from "../../../identity/profile-file/types.js";
import { describeRule } from "../../../identity/rules/precedence.js";
import { warnOfObstacles } from "../../../identity/whoami/obstacles.js";
import type { Notice } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { readFile } from "../../../system/files.js";
import { userPath } from "../../../system/paths.js";
import { decodeSaved } from "../../../system/text.js";
import { userKeyPage } from "../../../tools/forge/hosts.js";
import { command, type DryRunFlag, dryRunOption, repeated } from "../../define.js";
import { askKeyProtection } from "../../flags/passphrase.js";
import { type AuthorFlags, gatherAuthors } from "../../flags/profile-authors.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";
import { presentKey } from "../../ui/present-key.js";
import { requireConsent } from "../../ui/prompts.js";
import { readSecretFromStdin, readStdin } from "../../ui/stdin.js";
import { paint } from "../../ui/terminal.js";

interface Flags extends AuthorFlags, DryRunFlag {
  yes?: boolean;
  vault?: boolean;
  /** False for `--no-passphrase`. */
  passphrase: boolean;
  passphraseStdin?: boolean;
  agent: boolean;
}

export function define(session: Session): Command {
  return command(
    "apply",
    "Set this machine up from an exported profile, making the keys that are missing",
    "gt profile apply gt.profile",
    'gt profile apply team.profile --name "My Name" --email me@work.example --yes',
  )
    .argument("<FILE>", "From `gt profile export`; - for standard input")
    .option("--name <[ALIAS=]NAME>", "For a name that the file leaves open; repeatable", repeated)
    .option("--email <[ALIAS=]EMAIL>", "For an email that the file leaves open; repeatable", repeated)
    .option("--passphrase-stdin", "Read the new keys' passphrase from standard input")
    .addOption(new Option("--no-passphrase", "Give the new keys none").conflicts("passphraseStdin"))
    .addOption(new Option("--vault", "Protect the new keys with the vault's master").conflicts("passphraseStdin"))
    .option("--no-agent", "Do not load the new keys into ssh-agent")
    .option("--yes", "Apply it without asking")
    .addOption(dryRunOption())
    .action((file: string, flags: Flags) => apply(session, file, flags));
}

async function apply(session: Session, path: string, flags: Flags): Promise<void> {
  const { context, terminal } = session;
  const source = path === "-" ? "Standard input" : path;
  const text = await readProfile(session, path, flags);
  const authors = await gatherAuthors(session, parseProfile(text, source), flags);
  const options = { source, authors, agent: flags.agent };

  const notices: Notice[] = [];
  const preview = await applyProfile({ ...context, notify: (notice) => notices.push(notice) }, text, {
    ...options,
    dryRun: true,
  });
  printPlan(session, preview);
  if (preview.steps.length === 0) return terminal.say("This machine matches the file already.");
  for (const notice of notices) context.notify(notice);
  if (flags.dryRun) return conclude(terminal, preview.change, () => {});
  if (!flags.yes) await requireConsent(session, "Apply this?");

  const protection = preview.newKeys.length > 0 ? await chooseProtection(session, flags) : {};
  const notify = (notice: Notice): void => {
    if (!notices.some(({ message }) => message === notice.message)) context.notify(notice);
  };
  const { newKeys, rules } = await applyProfile({ ...context, notify }, text, { ...options, ...protection });
  terminal.say("Applied. To undo it: gt backup restore");
  await warnOfObstacles(context, rules);
  await presentKeys(session, newKeys);
}

async function readProfile(session: Session, path: string, { passphraseStdin }: Flags): Promise<string> {
  if (path === "-" && passphraseStdin)
    throw new GtError("usage", "The profile and the passphrase cannot both be on standard input.", "Name a file.");
  const bytes =
    path === "-"
      ? await readStdin(session, "`gt profile apply -`", PROFILE_SIZE_LIMIT)
      : readFile(userPath(session.context, path), PROFILE_SIZE_LIMIT);
  if (!bytes) throw new GtError("read-failed", `There is no file ${path}.`, "Make one with: gt profile export");
  if (bytes.length === 0 && path !== "-")
    throw new GtError("invalid-input", `${path} is empty, or is a pipe.`, "For a pipe, run: … | gt profile apply -");
  return decodeSaved(bytes);
}

function printPlan({ context, terminal }: Session, { steps, kept }: AppliedProfile): void {
  for (const step of steps) terminal.print(`${step}.`);
  const label = paint("yellow", "Not in the file, and kept: ");
  for (const alias of kept.identities) terminal.print(label, `the identity "${alias}".`);
  for (const rule of kept.rules) terminal.print(label, `${describeRule(context, rule)}, for "${rule.alias}".`);
}

async function chooseProtection(session: Session, flags: Flags): Promise<KeyChoices> {
  if (flags.passphraseStdin) return { passphrase: await readSecretFromStdin(session, "--passphrase-stdin") };
  if (flags.vault || !flags.passphrase || !session.terminal.canAsk) return { vault: flags.vault };
  return askKeyProtection(session);
}

/** The clipboard holds one key, so several are only shown. */
async function presentKeys(session: Session, keys: AppliedProfile["newKeys"]): Promise<void> {
  const { terminal } = session;
  for (const { alias, hostname, publicKey = "" } of keys) {
    if (keys.length === 1) return presentKey(session, alias, hostname, publicKey);
    const page = userKeyPage(hostname);
    terminal.say();
    terminal.say(
      `Paste this key into the account of "${alias}"`,
      ...(page ? [" at ", paint("cyan", page)] : [` on ${hostname}`]),
    );
    terminal.print(publicKey);
    terminal.say("Then run: ", paint("bold", `gt ssh test ${alias}`));
  }
}
