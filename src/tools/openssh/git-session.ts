/*
 * A forge greets only a login, but git runs a command, and `Match sessiontype` or `Match command` can tell the two
 * apart. No option makes ssh read its config as for a command, so such a login gets a config of its own, which
 * restates what git's connection would get.
 */
import { writeFileSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";
import { type Output, run } from "../../system/runner.js";
import { withScratch } from "../../system/scratch.js";
import { encodeText } from "../../system/text.js";
import { loadSshConfig } from "./config/load.js";
import { includeArgument, mainConfigPath, sshSharesHome, systemConfigPath } from "./config/location.js";
import { isAboutSession } from "./config/match.js";
import { refusalInLog } from "./config/refusal.js";
import { quoteArgument } from "./config/syntax.js";
import { dumpConfig, GIT_REQUEST, type SshCommand, valuesIn } from "./ssh.js";

/** `ssh -G` prints paths with no quotes, and some with their tokens expanded. */
const PATH = /^(identityfile|certificatefile|pkcs11provider|securitykeyprovider|xauthlocation|globalknownhostsfile)$/;
const EXPANDED_PATH = /^(identityagent|controlpath|revokedhostkeys|userknownhostsfile)$/;
const NOT_FOR_A_PROBE = /^(host|setenv|forwardagent|\w+forward)$/;

/** Runs `login` with the further arguments, if any, that make it connect as git does. */
export async function asGitSession(
  context: Context,
  command: SshCommand,
  destination: string,
  login: (args: string[]) => Promise<Output>,
): Promise<Output> {
  if (!loadSshConfig(context).blocks.some(({ criteria }) => criteria?.some(isAboutSession))) return login([]);
  const [forGit, forLogin] = await Promise.all([
    dumpConfig(context, command, destination, [GIT_REQUEST]),
    dumpConfig(context, command, destination, []),
  ]);
  const host = destination.replace(/.*@/, "");
  if (refusalInLog(host, forGit.stderr)) return forGit;
  if (forGit.status !== 0 || forGit.stdout === forLogin.stdout) return login([]);

  const defaults = valuesIn((await run(context, "ssh", ["-F", "none", "-G", "-T", "--", host])).stdout);
  const settings = [...valuesIn(forGit.stdout)]
    // Stating a default is not the same: HostKeyAlgorithms would no longer favour the known key.
    .filter(([keyword, values]) => !NOT_FOR_A_PROBE.test(keyword) && String(values) !== String(defaults.get(keyword)))
    .flatMap(([keyword, values]) => values.map((value) => `${keyword} ${restated(keyword, value)}`));
  const usual = [mainConfigPath(context), ...(sshSharesHome(context) ? [systemConfigPath(context)] : [])];
  const lines = [
    "IgnoreUnknown *",
    `Match originalhost ${quoteArgument(host)}`,
    ...settings,
    // ssh hands this file to a jump host too.
    `Match !originalhost ${quoteArgument(host)}`,
    ...usual.map((file) => `Include ${includeArgument(context, file)}`),
  ];
  return withScratch(context, (folder) => {
    writeFileSync(join(folder, "config"), encodeText(`${lines.join("\n")}\n`));
    return login(["-F", join(folder, "config")]);
  });
}

function restated(keyword: string, value: string): string {
  if (!PATH.test(keyword) && !EXPANDED_PATH.test(keyword)) return value;
  const paths = keyword.endsWith("knownhostsfile") ? value.split(/ (?=[/~]|[A-Z]:)/) : [value];
  return paths.map((path) => quoteArgument(PATH.test(keyword) ? path : path.replaceAll("%", "%%"))).join(" ");
}
