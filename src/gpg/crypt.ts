import type { Context, Environment } from "../system/context.js";
import { GtError } from "../system/errors.js";
import { run } from "../system/runner.js";

/** The armoured ciphertext. The keys are the user's own, so gpg's web of trust has no say. */
export async function encrypt(context: Context, recipients: string[], secret: string): Promise<string> {
  const args = ["--batch", "--quiet", "--trust-model", "always", "--armor", "--encrypt", "--output", "-"];
  return (await run(context, "gpg", [...args, ...recipients.flatMap((id) => ["--recipient", id])], { input: secret }))
    .stdout;
}

/** gpg asks for its key's passphrase itself, but only where somebody could answer. */
export async function decrypt(context: Context, ciphertext: Buffer | string, what: string): Promise<string> {
  const canAsk = context.canAsk();
  const args = ["--batch", "--quiet", ...(canAsk ? [] : ["--pinentry-mode", "error"]), "--output", "-", "--decrypt"];
  const { status, stdout, stderr } = await run(context, "gpg", args, {
    input: ciphertext,
    expect: "any",
    ...(canAsk ? { timeLimitMs: "none", env: await terminalEnvironment(context) } : {}),
  });
  if (status === 0) return stdout;
  const cause = stderr
    .trim()
    .replace(/^gpg: /gm, "")
    .replaceAll("\n", "; ");
  const hint = /pinentry/i.test(cause)
    ? "The GPG key has a passphrase, and gt may not ask here. Run `gt vault -m >/dev/null` on a terminal, so that gpg-agent remembers it."
    : "Check that the GPG key is among: gpg --list-secret-keys";
  throw new GtError("cannot-decrypt", `gpg cannot decrypt ${what}: ${cause}`, hint);
}

/** With its streams in pipes, gpg cannot tell pinentry where the terminal is. */
async function terminalEnvironment(context: Context): Promise<Environment> {
  const { status, stdout } = await run(context, "tty", [], { stdin: "inherit", expect: "any" }).catch(() => ({
    status: 1,
    stdout: "",
  }));
  return { LC_ALL: context.env.LC_ALL, ...(status === 0 ? { GPG_TTY: stdout.trim() } : {}) };
}

/** The ids of the keys that a message is encrypted to. This decrypts nothing. */
export async function recipientsOf(context: Context, ciphertext: Buffer): Promise<string[]> {
  const args = ["--batch", "--list-only", "--status-fd", "1", "--decrypt"];
  const { stdout } = await run(context, "gpg", args, { input: ciphertext, expect: "any" });
  return Array.from(stdout.matchAll(/^\[GNUPG:\] ENC_TO (\w+)/gm), ([, id = ""]) => id);
}
