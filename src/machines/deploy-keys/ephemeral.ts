import { randomBytes } from "node:crypto";
import { announceExpiry, requestedExpiry } from "../../identity/forge-keys/expiry.js";
import { titleOr } from "../../identity/forge-keys/titles.js";
import { type Context, inform, warn } from "../../system/context.js";
import { DAY_MS } from "../../system/duration.js";
import { GtError, messageOf } from "../../system/errors.js";
import type { Exit } from "../../system/runner.js";
import { forwardingSignals } from "../../system/signals.js";
import { warnOfPort } from "../../tools/forge/addresses.js";
import { knownForge } from "../../tools/forge/hosts.js";
import { untilSettled } from "../../tools/forge/new-key-delay.js";
import { readSshConfig } from "../../tools/openssh/config/aliases.js";
import { generateKey } from "../../tools/openssh/keygen.js";
import { isRefusal, type Probe, probeRepository } from "../../tools/openssh/probe.js";
import { openWrapper, type WrapperOptions, wrapperCommand } from "../../tools/openssh/wrapper/open.js";
import { parseTarget, type Target } from "../deploy/target.js";
import { runWithKeys } from "../exec/run.js";
import { prepareRegistration, type RegisterOptions } from "./register.js";

/** Runs a command with a deploy key that exists for this run alone. */
export async function runEphemeral(
  context: Context,
  url: string,
  options: WrapperOptions & RegisterOptions,
  command: string[],
): Promise<Exit> {
  const target = parseTarget(context, await readSshConfig(context), url, options);
  warnOfPort(context, url);
  const { host, repo } = target;
  // `gt exec` leaves the home untouched, so the forge is not remembered.
  const forge = await prepareRegistration(context, target, { ...options, dryRun: true });
  const title = titleOr(options.title, `gt exec ${randomBytes(4).toString("hex")}`);
  const { privateKey, publicKey } = await generateKey(
    forge.withoutToken,
    knownForge(host)?.keyType ?? "ed25519",
    "gt-exec",
  );
  const list = forge.deployKeys(repo);
  const known = await list.read();

  // From here on a signal must wait: ending now would leave the key on the forge.
  const interruption = new AbortController();
  const interrupted = (): Exit => ({ status: null, signal: interruption.signal.reason as NodeJS.Signals });
  const use = async (): Promise<Exit> => {
    forge.client.interruption = interruption.signal;
    const wanted = requestedExpiry(context, options);
    const expiresAt = wanted ?? new Date(context.now().getTime() + DAY_MS);
    const { remote } = await list.ensure({ key: publicKey, title, writable: options.write, expiresAt }, known);
    if (wanted) announceExpiry(context, host, remote, wanted);
    if (!interruption.signal.aborted)
      await waitForAccess(forge.withoutToken, target, { ...options, privateKey }, interruption.signal);
    return interruption.signal.aborted
      ? interrupted()
      : runWithKeys(forge.withoutToken, { ...options, privateKey }, command);
  };
  const revoke = async (): Promise<boolean> => {
    forge.client.interruption = undefined;
    return list.withdraw(publicKey).then(
      () => true,
      (error: unknown) => {
        warn(context, `${messageOf(error)} The key "${title}" may still be on ${repo}: delete it there.`);
        return false;
      },
    );
  };
  return forwardingSignals(
    (signal) => interruption.abort(signal),
    async () => {
      const [outcome] = await Promise.allSettled([use()]);
      const isRevoked = await revoke();
      if (outcome.status === "fulfilled")
        return isRevoked || outcome.value.status !== 0 ? outcome.value : { status: 1, signal: null };
      if (interruption.signal.aborted) return interrupted();
      throw outcome.reason;
    },
  );
}

/** Only a refusal is waited out. Any other trouble is the command's to meet, and to report. */
async function waitForAccess(
  context: Context,
  { host, repo, user, via, port, path }: Target,
  options: WrapperOptions & RegisterOptions,
  signal: AbortSignal,
): Promise<void> {
  const wrapper = openWrapper(context, { ...options, repoKeys: undefined, pushKey: undefined });
  const request = { destination: `${user}@${via.host}`, port, path, isPush: options.write ?? false };
  let attempts = 0;
  const attempt = (): Promise<Probe> => {
    attempts += 1;
    if (attempts === 2) inform(context, `Waiting for ${host} to accept the new key.`);
    return probeRepository(context, request, wrapperCommand(wrapper));
  };
  const answer = await untilSettled(attempt, (each) => !isRefusal(each), signal).finally(wrapper.dispose);
  if (!isRefusal(answer)) return;
  throw new GtError(
    "key-refused",
    `${host} lists the key for ${repo}, but does not accept it over SSH, so the command was not run. ${answer.message}`,
    "Run this again.",
  );
}
