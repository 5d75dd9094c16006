import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { greetedAccount } from "../../tools/forge/greeting.js";
import type { ConfigEntry } from "../../tools/git/config.js";
import { askRouter, routerIn } from "../../tools/git/router.js";
import { overrideCommand, sshOverride } from "../../tools/git/transport.js";
import { parseGitUrl } from "../../tools/git/url.js";
import { resolveAlias } from "../../tools/openssh/config/aliases.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { probe } from "../../tools/openssh/probe.js";
import { homeArguments, PLAIN_SSH } from "../../tools/openssh/ssh.js";
import { confirmAccount } from "../accounts/confirm.js";
import type { Connection, Traced } from "./connection.js";
import type { Survey } from "./survey.js";

/** Connects to every remote as git would, and notes on each connection the account that the forge names. */
export async function askForge(
  context: Context,
  survey: Survey,
  config: ConfigEntry[],
  traced: Traced[],
): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const { connection, target } of traced.filter(({ connection }) => connection.isSsh || connection.credential)) {
    const first = traced.find((other) => other.connection.effectiveUrl === connection.effectiveUrl)?.connection;
    if (first !== connection) connection.account = first?.account ?? null;
    else if (connection.credential) {
      const { meantAlias: alias, meantAccount: account } = connection.credential;
      const answer = await confirmAccount(context, survey.store, config, target, { alias, account });
      connection.account = answer.confirmed;
      problems.push(...answer.problems);
    } else problems.push(...(await connect(context, survey, config, connection)));
  }
  return problems;
}

async function connect(
  context: Context,
  survey: Survey,
  config: ConfigEntry[],
  connection: Connection,
): Promise<Problem[]> {
  const { user, host, port } = parseGitUrl(connection.effectiveUrl);
  const router =
    (await askRouter(context, config, connection.effectiveUrl)) === host ? routerIn(context, config) : undefined;
  const override = router
    ? ({ name: "core.sshCommand", command: router.value } as const)
    : sshOverride(context, config);
  const args = [
    ...(override ? [] : homeArguments(context, resolveAlias(context, survey.sshConfig, host))),
    ...(user ? ["-l", user] : []),
    ...(port ? ["-p", String(port)] : []),
  ];
  const answer = await probe(context, host, args, override ? overrideCommand(override) : PLAIN_SSH);
  connection.account = answer.failure ? null : (greetedAccount(answer.message) ?? null);
  const fix = connection.alias ? `gt ssh test ${shellQuote(connection.alias)}` : "gt ssh select ALIAS";
  if (answer.failure) {
    return [{ id: answer.failure, message: `${connection.effectiveUrl}: ${answer.message.split("\n").at(-1)}`, fix }];
  }
  const expected = tryReadKeyFile(connection.key?.value)?.publicKey?.fingerprint;
  if (!expected || !answer.acceptedKey || answer.acceptedKey === expected) return [];
  const message = `${connection.hostname} accepted ${answer.acceptedKey}${connection.account ? `, as ${connection.account}` : ""}. ssh offers several keys here, and the agent's order decides.`;
  return [{ id: "other-key", message, fix: "gt doctor" }];
}
