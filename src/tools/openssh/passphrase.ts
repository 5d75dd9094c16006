import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { platformOf } from "../../system/platform.js";
import type { RunOptions } from "../../system/runner.js";
import { askpassVariables } from "./askpass.js";

const LENGTH_LIMIT = 1000;

export function requireUsablePassphrase(passphrase: string): string {
  if (/[\0\r\n]/.test(passphrase) || Buffer.byteLength(passphrase) > LENGTH_LIMIT) {
    const message = `OpenSSH takes a passphrase of one line and at most ${LENGTH_LIMIT} bytes.`;
    throw new GtError("invalid-input", message, "Choose another.");
  }
  return passphrase;
}

/**
 * Answers the passphrase prompts of ssh-keygen or ssh-add, in order. With no terminal and no askpass they read
 * standard input, so the secret goes down a pipe to that process alone, and a further prompt meets the end of
 * input instead of waiting.
 */
export function answering(context: Context, ...passphrases: string[]): RunOptions {
  const input = passphrases.map((passphrase) => `${requireUsablePassphrase(passphrase)}\n`).join("");
  return platformOf(context).promptsReadInput
    ? { input, withoutTerminal: true, env: { SSH_ASKPASS_REQUIRE: "never" } }
    : { input, env: askpassVariables(context) };
}
