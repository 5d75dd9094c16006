import { appendFileSync, createReadStream, existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { fileError } from "../../system/errors.js";

export interface LogEntry {
  time: string;
  user: string;
  address: string | null;
  /** The command, `greet`, `admin`, `create-repository` or `other`. For a ref, what was done to it, or was to be. */
  action: string;
  repository: string | null;
  verdict: "allow" | "deny";
  ref?: string | undefined;
  /** The ids before and after an update. Zeros stand for no ref. */
  old?: string | undefined;
  new?: string | undefined;
  /** What an administrator sent. */
  command?: string | undefined;
  /** For the administrator: the rule that allowed it, or why it was denied. */
  reason?: string | undefined;
}

export function remoteAddress({ env }: Pick<Context, "env">): string | null {
  return (env.SSH_CONNECTION ?? env.SSH_CLIENT)?.split(" ")[0] || null;
}

/** One write to a file opened for appending, so that lines from requests side by side never mix. */
export function record(context: Context, path: string, ...entries: Omit<LogEntry, "time" | "address">[]): void {
  const [time, address] = [context.now().toISOString(), remoteAddress(context)];
  const lines = entries.map(({ user, ...rest }) => `${JSON.stringify({ time, user, address, ...rest })}\n`);
  try {
    appendFileSync(path, lines.join(""), { mode: 0o600 });
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/** Oldest first, without holding the file in memory. A line that is not gt's is passed over. */
export async function* readLog(path: string): AsyncGenerator<LogEntry> {
  if (!existsSync(path)) return;
  const { createInterface } = await import("node:readline");
  for await (const line of createInterface({ input: createReadStream(path) })) {
    try {
      const entry = JSON.parse(line) as LogEntry | null;
      if (entry?.verdict) yield entry;
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
    }
  }
}
