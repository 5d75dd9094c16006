import { agentCommand } from "../../secrets/agent/hints.js";
import { isDeployAlias } from "../../store/deploy-alias.js";
import { type Context, warn } from "../../system/context.js";
import { shellQuote } from "../../system/text.js";
import { greetedAccount } from "../../tools/forge/greeting.js";
import { takesNoSsh, userKeyPage } from "../../tools/forge/hosts.js";
import { type Alias, readSshConfig, requireAlias } from "../../tools/openssh/config/aliases.js";
import { refusalInLog } from "../../tools/openssh/config/refusal.js";
import { DOCTOR_FIX } from "../../tools/openssh/config/risks.js";
import { type KeyFile, RESAVE_KEY, tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { unsupportedKey } from "../../tools/openssh/key-support.js";
import { knownHostsName, requireLegibleKnownHosts } from "../../tools/openssh/known-hosts.js";
import { type Probe, type ProbeFailure, probe } from "../../tools/openssh/probe.js";
import { confirmed, homeArguments } from "../../tools/openssh/ssh.js";
import { urlUser } from "../rules/routes.js";
import { hostKeyStanding, settleHostKey, type TrustHostKey } from "./host-key.js";
import { lacksKey, missingKeyMend } from "./missing-key.js";
import { noSshMessage } from "./ssh-host.js";

export interface ConnectionTest {
  alias: string;
  hostname: string;
  accepted: boolean;
  /** The account that the forge named, if it names one. */
  account: string | null;
  cause: ProbeFailure | "key-unusable" | "other-key" | null;
  message: string;
  /** What to do about a failure. */
  fix: string | null;
}

/** Connects through an alias, on a connection of its own and without any prompt. */
export function testIdentity(context: Context, name: string): Promise<ConnectionTest> {
  return testConnection(context, name);
}

/** With `trust`, it settles a host key that is unknown, and connects again. */
export async function testConnection(context: Context, name: string, trust?: TrustHostKey): Promise<ConnectionTest> {
  const alias = await confirmed(context, requireAlias(context, await readSshConfig(context), name));
  const args = [...homeArguments(context, alias), "-l", urlUser(alias)];
  let answer = await probe(context, name, args);
  if (answer.failure === "host-key-unknown") {
    requireLegibleKnownHosts(context);
    if (trust && answer.hostKey && (await settleHostKey(context, alias, args, answer.hostKey, trust)))
      answer = await probe(context, name, args);
  }
  const key = tryReadKeyFile(alias.keyFile);
  const account = answer.failure ? undefined : greetedAccount(answer.message);
  const base = { alias: name, hostname: alias.hostname, account: account ?? null };
  const unsupported = answer.failure === "key-refused" && key && unsupportedKey(context, key, key.path);
  if (unsupported) {
    const { message, hint = null } = unsupported;
    return { ...base, accepted: false, cause: "key-unusable", message, fix: hint };
  }
  if (answer.failure)
    return { ...base, accepted: false, ...explainFailure(context, alias, key, answer, answer.failure) };

  const own = key?.publicKey?.fingerprint;
  if (own && answer.acceptedKey && answer.acceptedKey !== own) {
    const message = `${alias.hostname} accepted another key than that of "${name}": ${answer.acceptedKey}${account ? `, as ${account}` : ""}.`;
    return { ...base, accepted: false, cause: "other-key", message, fix: `See why: gt ssh show ${shellQuote(name)}` };
  }
  if (!account && answer.message)
    warn(context, `${alias.hostname} did not name the account. It said: ${answer.message}`);
  const message = `${alias.hostname} accepted the key of "${name}"${account ? `, as ${account}` : ""}.`;
  return { ...base, accepted: true, cause: null, message, fix: null };
}

type Explanation = Pick<ConnectionTest, "cause" | "message" | "fix">;

export function explainFailure(
  context: Context,
  alias: Alias,
  key: KeyFile | undefined,
  answer: Probe,
  cause: ProbeFailure,
): Explanation {
  const { hostname, port, keyFile } = alias;
  const name = shellQuote(alias.host);
  if (key?.isMangled && /^Load key /m.test(answer.message))
    return { cause: "key-unusable", message: `ssh cannot read ${key.path}.`, fix: RESAVE_KEY };
  if (takesNoSsh(hostname) && ["unreachable", "key-refused", "refused-after-sign-in"].includes(cause))
    return { cause: "unreachable", message: `"${alias.host}" leads to ${noSshMessage(hostname)}`, fix: DOCTOR_FIX };
  switch (cause) {
    case "key-refused": {
      const complaint = /^(Load key .*|no such identity.*)$/m.exec(answer.message)?.[1];
      if (keyFile && (!key || complaint)) {
        const message = `ssh cannot use ${keyFile}: ${key ? complaint : "the file is missing or unreadable"}`;
        return {
          cause: "key-unusable",
          message,
          fix: lacksKey(alias) ? missingKeyMend(alias) : `See: gt ssh show ${name}`,
        };
      }
      const page = userKeyPage(hostname);
      const said = answer.acceptedKey ? ` It said: ${answer.message}` : "";
      return {
        cause,
        message: `Key not accepted: ${hostname} does not know it.${said}`,
        fix: `Run \`gt ssh copy ${name}\` and paste it ${page ? `at ${page}` : "into your account there."}`,
      };
    }
    case "refused-after-sign-in":
      return {
        cause,
        message: `${hostname} let the key sign in, and then refused it: ${answer.message}`,
        fix: /key.* expired/i.test(answer.message)
          ? `Replace it: ${isDeployAlias(alias) ? `gt deploy-key rotate ${name}` : `gt ssh rotate ${name} --upload`}`
          : `Settle that in your account on ${hostname}, or with its administrator.`,
      };
    case "key-locked":
      if (lacksKey(alias)) {
        const message = `The key is locked or lost: ${alias.keyFile} is missing, and no agent holds its private half.`;
        return { cause, message, fix: `Start or unlock the agent that does. For a new key: gt ssh rotate ${name}` };
      }
      if (key?.format === "public") {
        return {
          cause,
          message: "The key is locked: no agent holds its private half.",
          fix: "Start or unlock the agent that does.",
        };
      }
      if (key?.encrypted) {
        return {
          cause,
          message: "The key is locked: it has a passphrase and is not in the agent.",
          fix: `Run: ${agentCommand(context)}; gt agent add ${name}`,
        };
      }
      return {
        cause: "key-unusable",
        message: `ssh could not sign with the key: ${answer.message}`,
        fix: `See: gt ssh show ${name}`,
      };
    case "host-key-unknown": {
      const advice = {
        published: "It is the one that the forge publishes. Accept it",
        contradicted:
          "It is none of the forge's published keys, so someone may be intercepting the connection. Only if the forge confirms it",
        unlisted: "Compare it with the one that its operator publishes, and accept it",
      }[hostKeyStanding(alias, answer.hostKey)];
      return {
        cause,
        message: `The host key of ${hostname} is unknown: ${answer.hostKey}.`,
        fix: `${advice}: ssh -T ${name}`,
      };
    }
    case "host-key-changed": {
      const entry = knownHostsName(alias);
      return {
        cause,
        message: `The host key of ${hostname} has changed, to ${answer.hostKey}. Someone may be intercepting the connection.`,
        fix: `Only if its operator confirms the new key: ssh-keygen -R ${shellQuote(entry)}`,
      };
    }
    case "refused-by-config": {
      const { message = answer.message, fix = null } = refusalInLog(alias.host, answer.message) ?? {};
      return { cause, message, fix };
    }
    case "unreachable":
      return {
        cause,
        message: `${hostname} port ${port} is unreachable: ${answer.message}`,
        fix: "Check the host name, the port and your network.",
      };
  }
}
