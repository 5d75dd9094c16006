import { existsSync, readFileSync, writeFileSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { userPath } from "../../system/paths.js";
import { run } from "../../system/runner.js";
import { withScratch } from "../../system/scratch.js";
import { type ConfigEntry, configValue } from "./config.js";

/** Gives the armoured signature of an object's bytes. */
export type Signer = (payload: Buffer) => Promise<string>;

const MAY_ASK = { timeLimitMs: "none", expect: "any" } as const;

/**
 * Calls the program and key that the config names, as git does. `git commit-tree -S` would do that too, but it drops
 * the headers that it does not know and recodes the message.
 */
export function signerFor(context: Context, config: ConfigEntry[], committer: string): Signer {
  const format = configValue(config, "gpg.format") ?? "openpgp";
  const settings = [`gpg.${format}.program`, ...(format === "openpgp" ? ["gpg.program"] : [])];
  const named = config.findLast(({ key }) => settings.includes(key))?.value;
  const usual = format === "ssh" ? "ssh-keygen" : format === "x509" ? "gpgsm" : "gpg";
  const program = named?.startsWith("~/") ? userPath(context, named) : (named ?? usual);
  let key = configValue(config, "user.signingkey");
  return async (payload) => {
    key ||= format === "ssh" ? await defaultSshKey(context, config) : committer;
    const signature = await (format === "ssh" ? signWithSsh : signWithGpg)(context, program, key, payload);
    return `${signature.replaceAll("\r", "").trimEnd()}\n`;
  };
}

function signingFailure(cause: string): GtError {
  const hint = "Load or unlock the key that `gt whoami` shows there, and run this again.";
  return new GtError("signing-failed", `Signing failed: ${cause.trim() || "no signature came back."}`, hint);
}

async function defaultSshKey(context: Context, config: ConfigEntry[]): Promise<string> {
  const command = configValue(config, "gpg.ssh.defaultkeycommand");
  const [key] = command ? (await run(context, "sh", ["-c", command], MAY_ASK)).stdout.split("\n") : [];
  if (!key) throw signingFailure("neither user.signingkey nor gpg.ssh.defaultKeyCommand gives a key.");
  return key;
}

async function signWithGpg(context: Context, program: string, key: string, input: Buffer): Promise<string> {
  const { status, stdout, stderr } = await run(context, program, ["--status-fd=2", "-bsau", key], {
    ...MAY_ASK,
    input,
  });
  if (status === 0 && /^\[GNUPG:\] SIG_CREATED /m.test(stderr)) return stdout;
  throw signingFailure(stderr.replace(/^\[GNUPG:\].*\n?/gm, ""));
}

function signWithSsh(context: Context, program: string, key: string, payload: Buffer): Promise<string> {
  return withScratch(context, async (folder) => {
    const isLiteral = /^(key::|ssh-)/.test(key);
    const [file, keyFile] = [join(folder, "payload"), isLiteral ? join(folder, "key") : userPath(context, key)];
    writeFileSync(file, payload);
    if (isLiteral) writeFileSync(keyFile, key.replace(/^key::/, ""), { mode: 0o600 });
    const { status, stderr } = await run(context, program, ["-Y", "sign", "-n", "git", "-f", keyFile, file], MAY_ASK);
    if (status !== 0 || !existsSync(`${file}.sig`)) throw signingFailure(stderr);
    return readFileSync(`${file}.sig`, "latin1");
  });
}
