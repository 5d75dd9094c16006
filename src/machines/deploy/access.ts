import { explainFailure } from "../../identity/keys/test-connection.js";
import type { Context, Environment } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { git } from "../../tools/git/git.js";
import type { Alias } from "../../tools/openssh/config/aliases.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { type HostKeyPolicy, strictnessOption } from "../../tools/openssh/known-hosts.js";
import { PROBE_OPTIONS, readProbe } from "../../tools/openssh/probe.js";
import { homeArguments } from "../../tools/openssh/ssh.js";

export type Access =
  | { granted: true; defaultBranch: string | undefined; branches: string[] }
  /** `refusal` is what the server said, if it knew the key but kept the repository from it. */
  | { granted: false; refusal: string | undefined };

/** Has git use the alias as it is written, with no prompt, whatever GIT_SSH_COMMAND says. */
export function deployEnvironment(
  context: Context,
  alias: Alias,
  policy: HostKeyPolicy,
  extra: string[] = [],
): Environment {
  const args = [...homeArguments(context, alias), ...PROBE_OPTIONS, "-o", strictnessOption(policy), ...extra];
  return {
    GIT_SSH_COMMAND: ["ssh", ...args].map(shellQuote).join(" "),
    GIT_SSH_VARIANT: "ssh",
    GIT_DIR: undefined,
    GIT_WORK_TREE: undefined,
  };
}

/** Whether the alias's key opens the repository. Any other failure than a refusal is an error. */
export function checkAccess(context: Context, alias: Alias, url: string, policy: HostKeyPolicy): Promise<Access> {
  return accessThrough(context, alias, url, deployEnvironment(context, alias, policy, ["-v"]));
}

/** `env` must have ssh log verbosely. */
export async function accessThrough(context: Context, alias: Alias, url: string, env: Environment): Promise<Access> {
  const { status, stdout, stderr } = await git(context, ["ls-remote", "--symref", "--", url, "HEAD", "refs/heads/*"], {
    env,
    expect: "any",
    timeLimitMs: 120_000,
  });
  if (status === 0) {
    const branches = Array.from(stdout.matchAll(/^\w+\trefs\/heads\/(.*)$/gm), ([, name = ""]) => name);
    return { granted: true, branches, defaultBranch: /^ref: refs\/heads\/(.*)\tHEAD$/m.exec(stdout)?.[1] };
  }
  const answer = readProbe("", stderr.replace(/^fatal: Could not read from remote[\s\S]*/m, ""));
  if (!answer.failure) return { granted: false, refusal: answer.message };
  const { cause, message, fix } = explainFailure(context, alias, tryReadKeyFile(alias.keyFile), answer, answer.failure);
  if (cause === "key-refused") return { granted: false, refusal: undefined };
  throw new GtError(cause ?? "unreachable", message, fix ?? undefined);
}
