import { type Command, Option } from "commander";
import { runEphemeral } from "../../machines/deploy-keys/ephemeral.js";
import type { RegisterOptions } from "../../machines/deploy-keys/register.js";
import { runAsAlias } from "../../machines/exec/alias-key.js";
import { runWithKeys } from "../../machines/exec/run.js";
import { command, hostKeyPolicyOption, repeated } from "../define.js";
import { type ExecFlags, readExecFlags, requireSomeKey } from "../flags/exec.js";
import { expiresOption, requireGate, titleOption, withForgeFlags } from "../flags/forge.js";
import { exitLike, type Session } from "../session.js";
import { SUMMARIES } from "../summaries.js";

type Flags = ExecFlags & RegisterOptions & { ephemeral?: string };

export function define(session: Session): Command {
  const base = command(
    "exec",
    SUMMARIES.exec,
    "gt exec --key-env DEPLOY_KEY -- git clone git@github.com:acme/app.git",
    "gt exec --key app.key --repo-key git@github.com:acme/lib.git=lib.key -- npm ci",
  )
    .usage("(--key FILE | --key-env VAR | --key-stdin | --alias A | --ephemeral URL) [options] -- COMMAND...")
    .argument("<COMMAND...>")
    .passThroughOptions()
    .addOption(new Option("--key <FILE>", "The private key").conflicts(["keyEnv", "keyStdin", "alias"]))
    .addOption(new Option("--key-env <VAR>", "The variable that holds it").conflicts(["keyStdin", "alias"]))
    .addOption(new Option("--key-stdin", "Read it from standard input").conflicts("alias"))
    .option("--alias <ALIAS>", "Use this alias's key")
    .option("--repo-key <URL=FILE>", "A key for one repository; repeatable", repeated)
    .option("--repo-key-env <URL=VAR>", "The same, from a variable", repeated)
    .option("--push-key <FILE>", "Another key for pushes")
    .option("--passphrase-env <VAR>", "The variable that holds the passphrase")
    .option("--known-hosts <FILE>", "Further host keys to trust")
    .addOption(hostKeyPolicyOption())
    .option("--log-level <LEVEL>", "ssh's LogLevel, such as ERROR or DEBUG")
    .option("--ssh-option <Key=Value>", "Another ssh option; repeatable", repeated)
    .addOption(
      new Option("--ephemeral <URL>", "Make, register and revoke a deploy key for this run").conflicts([
        "key",
        "keyEnv",
        "keyStdin",
        "alias",
      ]),
    )
    .option("--write", "Let that key push")
    .addOption(titleOption())
    .addOption(expiresOption("1d, where it can"));
  return withForgeFlags(base).action((commandLine: string[], flags: Flags) => exec(session, commandLine, flags));
}

async function exec(session: Session, commandLine: string[], flags: Flags): Promise<void> {
  const { ephemeral, alias, forge, apiUrl, write, title, expires } = flags;
  requireGate(flags, ephemeral, "--ephemeral");
  if (ephemeral === undefined) requireSomeKey(flags);
  const { context, options } = await readExecFlags(session, flags);
  if (ephemeral !== undefined)
    exitLike(await runEphemeral(context, ephemeral, { ...options, forge, apiUrl, write, title, expires }, commandLine));
  else if (alias !== undefined) exitLike(await runAsAlias(context, alias, options, commandLine));
  else exitLike(await runWithKeys(context, options, commandLine));
}
