import { existsSync, statSync } from "node:fs";
import { listAuthorizedKeys } from "../hosting/admin/authorized-keys.js";
import { gateGit } from "../hosting/admin/scripts.js";
import { hasLostList } from "../hosting/admin/setup.js";
import { authorizedKeysPath, everyLine, placeOf, wayInBy } from "../hosting/admin/ways-in.js";
import { revokedAmong } from "../hosting/certificates/revocation-list.js";
import { readPolicy } from "../hosting/policy/policy-file.js";
import { outdatedLines } from "../hosting/policy/versions.js";
import { findServerSettings, serverPath } from "../hosting/settings.js";
import type { Context } from "../system/context.js";
import { disk, isFolder, isWritable, realTarget } from "../system/files.js";
import { dirname, join } from "../system/path.js";
import { isInside, stateDir } from "../system/paths.js";
import { platformOf } from "../system/platform.js";
import { findProgram, isExecutable, run } from "../system/runner.js";
import { plural, shellQuote } from "../system/text.js";
import { type Finding, finding, orOk } from "./check.js";

export async function checkServer(context: Context): Promise<Finding[]> {
  const settings = findServerSettings(context);
  if (!settings) return [];
  const summary = `The gate has ${plural(listAuthorizedKeys(context).length, "key")} and ${plural(readPolicy(context).grants.length, "grant")}.`;
  const { name, shell } = context.account;
  const faults: [isFaulty: boolean, message: string, fix: string][] = [
    [!isExecutable(serverPath(context, "gt")), "The gate's script is missing, or cannot be run.", "gt server init"],
    [!isFolder(settings.repos), `The repositories' folder, ${settings.repos}, is missing.`, "gt server init"],
    [
      !isWritable(settings.log),
      `The log, ${settings.log}, cannot be written, so the gate denies everything.`,
      "gt server init --log FILE",
    ],
    [
      !isWritable(join(stateDir(context), "any")),
      `${stateDir(context)} cannot be written, so the gate refuses every push.`,
      `chmod u+rwx ${shellQuote(stateDir(context))}`,
    ],
    [
      hasLostList(context),
      "The revocation list is missing, so an sshd that names it refuses every key.",
      existsSync(serverPath(context, "trusted-cas")) ? "gt server trust-ca CA.pub --krl FILE" : "gt server init",
    ],
    [
      !(await shellRunsCommands(context)),
      `sshd starts the gate through the login shell, and ${shell} does not run a command, or prints words of its own.`,
      shell === "/bin/sh" ? "Mend that shell." : `sudo chsh -s /bin/sh ${shellQuote(name)}`,
    ],
  ];
  const revoked = await revokedAmong(context, everyLine(context, disk));
  const findings = [
    ...faults.flatMap(([isFaulty, message, fix]) => (isFaulty ? finding("server", "error", message, fix) : [])),
    ...outdatedLines(readPolicy(context)).map(({ line, meaning }) =>
      finding(
        "server-policy",
        "warn",
        `In line ${line} of the policy, which has version 1, ${meaning}.`,
        "Revoke it, and grant what you meant.",
      ),
    ),
    ...checkGit(context),
    ...checkKeysFile(context),
    ...revoked.map((line) =>
      finding(
        "server",
        "warn",
        `${placeOf(line)} has a revoked key, which only sshd's RevokedKeys keeps out.`,
        wayInBy(line).fix,
      ),
    ),
  ];
  return orOk(findings, "server", summary);
}

/** git-shell and nologin refuse a forced command, and anything that a shell prints garbles git's protocol. */
async function shellRunsCommands(context: Context): Promise<boolean> {
  const { shell } = context.account;
  if (!shell?.startsWith("/")) return true;
  const answer = await run(context, shell, ["-c", "echo gt"], { withoutTerminal: true }).catch(() => undefined);
  return answer?.stdout === "gt\n";
}

function checkGit(context: Context): Finding[] {
  const [gates, own] = [gateGit(context), findProgram(context, "git")];
  if (!gates || !own || realTarget(gates) === realTarget(own)) return [];
  return [finding("server-git", "warn", `The gate runs ${gates}, while your git is ${own}.`, "gt server init")];
}

/** Under StrictModes, its default, sshd judges the real file and each folder above it, up to the account's home. */
function checkKeysFile(context: Context): Finding[] {
  const { name, home, uid: own } = context.account;
  if (own === undefined || !platformOf(context).hasFileModes) return [];
  const [file, top] = [realTarget(authorizedKeysPath(context)), realTarget(home)];
  if (file !== realTarget(join(home, ".ssh", "authorized_keys"))) {
    const message = `gt keeps the users' keys in ${file}, but sshd looks in the account's home, ${home}.`;
    return [finding("server", "warn", message, "Give sshd the AuthorizedKeysCommand that `gt server init` prints.")];
  }
  const paths = [file];
  for (let path = file; path !== top && path !== dirname(path); path = dirname(path)) paths.push(dirname(path));
  return paths.filter(existsSync).flatMap((path) => {
    const { mode, uid } = statSync(path);
    const fault = (cause: string, fix: string): Finding =>
      finding("server", "error", `${path} ${cause}, for which sshd's StrictModes can refuse every key.`, fix);
    if (uid !== 0 && uid !== own)
      return fault("belongs to another account", `sudo chown ${shellQuote(name)} ${shellQuote(path)}`);
    if ((mode & 0o022) === 0) return [];
    const cause = "can be written by its group or by others";
    // A link can lead through a folder that is open on purpose, such as /tmp.
    if (path !== file && path !== top && !isInside(top, path))
      return fault(cause, `Move ${file} into ${top}, in place of the link to it.`);
    if (uid !== own) return fault(cause, `sudo chmod go-w ${shellQuote(path)}`);
    return { ...fault(cause, `chmod go-w ${shellQuote(path)}`), chmod: { path, mode: mode & 0o7755 } };
  });
}
