import { agentCommand } from "../../secrets/agent/hints.js";
import { agentFor } from "../../secrets/agent/own-agent.js";
import { type PrivateAgent, startPrivateAgent } from "../../secrets/agent/private-agent.js";
import { type Context, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { canonicalHost } from "../../tools/forge/hosts.js";
import { untilSettled } from "../../tools/forge/new-key-delay.js";
import { loadKey } from "../../tools/openssh/agent.js";
import type { Alias } from "../../tools/openssh/config/aliases.js";
import { isRefusal, type Probe, probe, probeRepository } from "../../tools/openssh/probe.js";
import { keyLine, type PublicKey } from "../../tools/openssh/public-key.js";
import type { SshCommand } from "../../tools/openssh/ssh.js";
import { openWrapper, type Wrapper, wrapperCommand } from "../../tools/openssh/wrapper/open.js";
import type { KeyInUse } from "../keys/handover.js";
import { explainFailure } from "../keys/test-connection.js";
import { urlUser } from "../rules/routes.js";
import { knownOwners } from "./known-owners.js";
import { type Loss, requireNoLoss } from "./replace-key.js";

const REPOSITORIES_PER_OWNER = 10;
const SIGN_ON = /\b(SAML|SSO|single sign-on)\b/i;

export interface Successor {
  keyFile: string;
  key: PublicKey;
  passphrase: string | undefined;
}

/** A repository that the new key was refused. */
interface Gap {
  owner: string;
  repo: string;
  reason: string;
  /** False where the old key is locked, and could not be tried. */
  isCertain: boolean;
}

type Attempt = (path: string, isPush: boolean) => Promise<Probe>;

/**
 * Whether the forge lets a person's new key in. It throws where only the old one reaches some owner's repositories.
 * Both keys sign through an agent, so that a protected key never lies unencrypted on disk.
 */
export async function proveSuccessor(
  context: Context,
  old: KeyInUse,
  { keyFile, key, passphrase }: Successor,
  isForced: boolean | undefined,
): Promise<boolean> {
  const { alias } = old;
  const destination = `${urlUser(alias)}@${alias.host}`;
  const agent = await startPrivateAgent(context);
  const wrappers: Wrapper[] = [];
  const open = (socket: string, publicKey: PublicKey): SshCommand => {
    const wrapper = openWrapper(
      socket === agent.socket ? agent.context : context,
      {},
      { socket, publicKey: keyLine(publicKey) },
    );
    wrappers.push(wrapper);
    return wrapperCommand(wrapper);
  };
  try {
    await loadKey(agent.context, agent.socket, keyFile, { passphrase });
    const withNew = open(agent.socket, key);
    const greeting = await untilSettled(
      () => probe(context, destination, [], withNew),
      ({ failure }) => failure !== "key-refused",
    );
    if (greeting.failure === "key-refused") return false;
    requireNoFailure(context, alias, greeting);

    const withOld = open(await socketWithOldKey(context, old, agent, passphrase), old.publicKey);
    const through =
      (command: SshCommand): Attempt =>
      async (path, isPush) => {
        const answer = await probeRepository(context, { destination, path, isPush }, command);
        if (!isRefusal(answer) && !(command === withOld && answer.failure === "key-locked"))
          requireNoFailure(context, alias, answer);
        return answer;
      };
    const gaps: Gap[] = [];
    for (const [owner, paths] of await knownOwners(context, old)) {
      if (paths.length === 0) warn(context, `gt knows no repository of ${owner}, so the new key was not tried there.`);
      const gap = await findGap(paths, through(withNew), through(withOld));
      if (gap) gaps.push({ ...gap, owner });
    }
    requireNoLoss(context, lossOf(context, alias, key, gaps), isForced);
    return true;
  } finally {
    await Promise.all([...wrappers.map(({ dispose }) => dispose()), agent.stop()]);
  }
}

function requireNoFailure(context: Context, alias: Alias, answer: Probe): void {
  if (!answer.failure) return;
  const { message, fix } = explainFailure(context, alias, undefined, answer, answer.failure);
  throw new GtError(answer.failure, message, fix ?? undefined);
}

/** The new key's passphrase may open the old one too. If not, the user's own agent may hold it. */
async function socketWithOldKey(
  context: Context,
  { alias, file }: KeyInUse,
  agent: PrivateAgent,
  passphrase: string | undefined,
): Promise<string> {
  try {
    await loadKey(agent.context, agent.socket, file.path, { passphrase });
    return agent.socket;
  } catch (error) {
    if (!(error instanceof GtError)) throw error;
    return (await agentFor(context, alias)) ?? agent.socket;
  }
}

/** Any key may read a public repository, so only leave to push settles the matter for an owner. */
async function findGap(paths: string[], tryNew: Attempt, tryOld: Attempt): Promise<Omit<Gap, "owner"> | undefined> {
  for (const path of paths.slice(0, REPOSITORIES_PER_OWNER)) {
    for (const isPush of [true, false]) {
      const answer = await tryNew(path, isPush);
      if (!answer.failure && isPush) return undefined;
      // Many repositories are the account's to read only.
      if (!answer.failure || (isPush && !SIGN_ON.test(answer.message))) continue;
      const before = await tryOld(path, isPush);
      if (!isRefusal(before))
        return { repo: path.replace(/\.git$/, ""), reason: answer.message, isCertain: !before.failure };
    }
  }
  return undefined;
}

function lossOf(
  context: Context,
  { host, hostname }: Alias,
  { fingerprint }: PublicKey,
  gaps: Gap[],
): Loss | undefined {
  const [first] = gaps;
  if (!first) return undefined;
  const [repos, owners] = [gaps.map(({ repo }) => repo).join(", "), gaps.map(({ owner }) => owner).join(", ")];
  const isCertain = gaps.every((gap) => gap.isCertain);
  const authorise = gaps.some(({ reason }) => SIGN_ON.test(reason))
    ? `Authorise the new key, ${fingerprint}, for ${owners}: choose "Configure SSO" beside it at https://${canonicalHost(hostname)}/settings/keys`
    : `Give the new key, ${fingerprint}, the old one's access to ${owners} on ${canonicalHost(hostname)}.`;
  const unlock = `If the old key has no access either, let gt see that: ${agentCommand(context)}; gt agent add ${shellQuote(host)}`;
  return {
    message: `The new key does not reach ${repos}, ${isCertain ? "and the old one does" : "and the old one is locked, so it could not be tried"}. ${hostname} said: "${first.reason}"`,
    mend: isCertain ? authorise : `${authorise}\n${unlock}`,
  };
}
