import { existsSync, readFileSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { GtError, messageOf } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { shellQuote } from "../../system/text.js";
import { type ConfigEntry, configValue, configValues } from "../../tools/git/config.js";
import { git } from "../../tools/git/git.js";
import { historyLines } from "../../tools/git/objects.js";
import { type Repository, remotesOf } from "../../tools/git/repository.js";
import type { Audited } from "../whoami/audit.js";
import type { Tip } from "./tips.js";

/** The tips of what others are known to have. The edge of a shallow clone came from elsewhere too. */
export async function knownPushed(context: Context, { commonDir }: Repository): Promise<string[]> {
  const shallow = join(commonDir, "shallow");
  return [
    ...(await historyLines(context, ["for-each-ref", "--format=%(objectname)", "refs/remotes"])),
    ...(existsSync(shallow) ? readFileSync(shallow, "utf8").split("\n").filter(Boolean) : []),
  ];
}

function tracksEveryBranch(config: ConfigEntry[], remote: string): boolean {
  const specs = configValues(config, `remote.${remote}.fetch`);
  return (
    specs.some((spec) => /^\+?refs\/heads\/\*:refs\/remotes\//.test(spec)) && !specs.some((spec) => spec[0] === "^")
  );
}

/**
 * git keeps no record of pushing a tag, a branch of a single-branch clone, or to a URL. Where that could hide a push of these
 * tips, the remote is asked for its own.
 */
export async function askedPushed(context: Context, audited: Audited, moving: Tip[]): Promise<string[]> {
  const { config } = audited.repository;
  const tag = moving.find(({ ref }) => ref.startsWith("refs/tags/"));
  const settings = (name: string): string[] =>
    moving.flatMap(({ ref }) => configValue(config, `branch.${ref.replace("refs/heads/", "")}.${name}`) ?? []);
  const namesThere = new Set([...moving.map(({ ref }) => ref), ...settings("merge")]);
  // A branch may name a URL in place of a remote, or "." for this repository.
  const remotes = new Set([
    ...remotesOf(config).map(({ name }) => name),
    ...settings("remote"),
    ...settings("pushremote"),
  ]);
  remotes.delete(".");
  const pushed: string[] = [];
  for (const name of remotes) {
    const isTracked = tracksEveryBranch(config, name);
    if (isTracked && !tag) continue;
    const refs = await listRemote(context, audited, name, isTracked ? tag?.ref : undefined);
    const objects = refs.map(([object = ""]) => object);
    const types = await historyLines(context, ["cat-file", "--batch-check=%(objecttype)"], objects);
    for (const [index, [object = "", ref = ""]] of refs.entries()) {
      if (!types[index]?.endsWith("missing")) pushed.push(object);
      else if (namesThere.has(ref))
        throw new GtError(
          "maybe-pushed",
          `${ref} on ${name} has commits that are not here, and they may build on yours.`,
          `Fetch them, and run this again: git -C ${shellQuote(context.cwd)} fetch ${shellQuote(name)} ${shellQuote(ref)}`,
        );
    }
  }
  return pushed;
}

async function listRemote(context: Context, { finding }: Audited, remote: string, tag?: string): Promise<string[][]> {
  const doubt = `Only ${remote} can tell whether ${tag ?? "a branch that git does not track there"} was pushed`;
  const ownCommand = finding.problems.find(({ id }) => id === "ssh-command");
  if (ownCommand)
    throw new GtError("maybe-pushed", `${doubt}, and audit runs no repository's own ssh command.`, ownCommand.fix);
  try {
    const options = { withoutTerminal: !context.canAsk() };
    const { stdout } = await git(context, ["ls-remote", "--", remote], options);
    return stdout.split("\n").flatMap((line) => (line ? [line.split("\t")] : []));
  } catch (error) {
    throw new GtError(
      "maybe-pushed",
      `${doubt}, but ${messageOf(error)}`,
      `Run this again when ${remote} can be reached.`,
    );
  }
}
