import { type Context, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { inParallel } from "../../system/parallel.js";
import { greetedAccount } from "../../tools/forge/greeting.js";
import { knownForge, sshHostFor } from "../../tools/forge/hosts.js";
import { isRefusal, type Probe, probe } from "../../tools/openssh/probe.js";
import { keyLine } from "../../tools/openssh/public-key.js";
import { openWrapper, wrapperCommand } from "../../tools/openssh/wrapper/open.js";
import { answerId, type Key, type Machine, type Server, serverOf } from "./model.js";

/** The servers that the repositories use and gt's rules have yet to cover. No other is ever asked. */
export function serversToAsk({ repositories }: Machine): Server[] {
  const servers = repositories.flatMap((each) =>
    each.settledAs || each.keys.length === 0 ? [] : (serverOf(each) ?? []),
  );
  return [...new Map(servers.map((server) => [server.id, server])).values()];
}

/** Signs in to each of those servers with each key, one at a time, and notes the account that it names. */
export async function askServers(context: Context, machine: Machine): Promise<void> {
  await inParallel(serversToAsk(machine), async (server) => {
    for (const key of machine.keys) {
      const answer = await signIn(context, server, key);
      if (!answer) continue;
      if (answer.failure && answer.failure !== "key-locked" && !isRefusal(answer)) {
        return warn(context, `${server.name} could not be asked: ${answer.message.split("\n").at(-1)}`);
      }
      const account = answer.failure ? null : (greetedAccount(answer.message) ?? null);
      machine.answers.set(answerId(server, key), isRefusal(answer) ? "refused" : { account });
    }
  });
}

/** With the public half alone, a server still says whether it would take the key. `undefined` for an unusable one. */
async function signIn(context: Context, { name, port, user }: Server, key: Key): Promise<Probe | undefined> {
  const isTouched = key.publicKey?.type.startsWith("sk-");
  const half = key.publicKey && { socket: (!isTouched && key.agent) || "none", publicKey: keyLine(key.publicKey) };
  if (!key.isOpen && !half) return undefined;
  try {
    const wrapper = key.isOpen
      ? openWrapper(context, { hostKeyPolicy: "strict", privateKeyPath: key.file })
      : openWrapper(context, { hostKeyPolicy: "strict" }, half);
    const destination = `${user ?? knownForge(name)?.sshUser ?? "git"}@${sshHostFor(name)}`;
    return await probe(context, destination, port ? ["-p", String(port)] : [], wrapperCommand(wrapper)).finally(
      wrapper.dispose,
    );
  } catch (error) {
    if (!(error instanceof GtError) || error.code !== "invalid-key") throw error;
    return undefined;
  }
}
