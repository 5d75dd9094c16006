import type { Command } from "commander";
import { requireExpirySupport } from "../../../identity/forge-keys/expiry.js";
import { successorRefused } from "../../../identity/forge-keys/replace-key.js";
import { type DeployKey, readDeployKeys, requireDeployKey } from "../../../machines/deploy/inventory.js";
import {
  type DeployRotateOptions,
  isRotationUnfinished,
  rotateDeployKey,
} from "../../../machines/deploy-keys/rotate.js";
import { requireAge } from "../../../system/duration.js";
import { GtError } from "../../../system/errors.js";
import { command, dryRunOption } from "../../define.js";
import { aliasArgument, aliasToChange, type YesFlag, yesToAliasOption } from "../../flags/alias.js";
import { expiresOption, titleOption, withForgeFlags } from "../../flags/forge.js";
import { exitWithFindings, type Session } from "../../session.js";
import { presentDeployKey } from "../../ui/present-deploy-key.js";
import { withSpinner } from "../../ui/spinner.js";

type Flags = DeployRotateOptions & YesFlag & { olderThan?: string };

export function define(session: Session): Command {
  const base = command(
    "rotate",
    "Replace deploy keys with no downtime",
    "gt deploy-key rotate deploy--github.com--acme-app",
    "gt deploy-key rotate --older-than 90d",
  )
    .addArgument(aliasArgument())
    .option("--older-than <TIME>", "Every key of that age, and every unfinished rotation")
    .option("--write", "Let the new key push (default: as the old one)")
    .addOption(titleOption("the old key's"))
    .addOption(expiresOption("the old key's lifetime"))
    .option("--force", "Finish even if the new key lacks access that the old one has")
    .addOption(yesToAliasOption());
  return withForgeFlags(base)
    .addOption(dryRunOption())
    .action(async (alias: string | undefined, flags: Flags) => {
      const keys = await chosenKeys(session, alias, flags);
      if (keys.length === 0) session.terminal.say(`No deploy key is older than ${flags.olderThan}.`);
      for (const key of keys) {
        // One repository's trouble must not leave the others' keys old.
        await rotate(
          session,
          key,
          flags,
          keys.map(({ apiHost }) => apiHost),
        ).catch((error: unknown) => {
          if (!(error instanceof GtError) || keys.length === 1) throw error;
          session.terminal.error(`${key.alias.host}: ${error.message}`, error.hint);
          exitWithFindings(true);
        });
      }
    });
}

async function chosenKeys(session: Session, typed: string | undefined, flags: Flags): Promise<DeployKey[]> {
  const { context } = session;
  const { olderThan } = flags;
  if (olderThan === undefined) {
    const question = (own: string): string => `Replace the deploy key "${own}"?`;
    const alias = await aliasToChange(session, typed, { ...flags, verb: "gt deploy-key rotate", question });
    return [await requireDeployKey(context, alias)];
  }
  if (typed !== undefined)
    throw new GtError("usage", "Give either ALIAS or --older-than.", "See: gt deploy-key rotate --help");
  const newest = context.now().getTime() - requireAge(olderThan);
  return (await readDeployKeys(context)).filter(
    (key) => (key.createdAt && key.createdAt.getTime() <= newest) || isRotationUnfinished(context, key),
  );
}

async function rotate(session: Session, key: DeployKey, flags: Flags, hosts: string[]): Promise<void> {
  const { context, terminal } = session;
  const name = key.alias.host;
  requireExpirySupport(context, key.apiHost, "deploy", flags);
  if (flags.dryRun)
    return terminal.print(`Would rotate ${name}: register a new key, prove it, switch to it, and delete the old one.`);
  const { isDone, hasToken, publicKey } = await withSpinner(terminal, `Rotating ${name}`, () =>
    rotateDeployKey(context, key, flags, hosts),
  );
  if (isDone) return terminal.print(`Rotated ${name}. Its key is now ${publicKey.fingerprint}.`);
  if (hasToken) throw successorRefused(key.host);
  terminal.say(`${key.host} does not accept the new key of ${name} yet. The old one is still in use.`);
  presentDeployKey(session, key, publicKey);
  exitWithFindings(true);
}
