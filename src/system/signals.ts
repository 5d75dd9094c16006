import { readFileSync } from "node:fs";

const FORWARDED = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR2", "SIGALRM"] as const;
let forwarders = 0;

/** Whether signals now belong to a program that gt waits for. */
export function signalsAreForwarded(): boolean {
  return forwarders > 0;
}

/** Listens before `action` starts its program, so that no signal can end gt and orphan it. */
export async function forwardingSignals<T>(
  forward: (signal: NodeJS.Signals) => void,
  action: () => Promise<T>,
): Promise<T> {
  for (const signal of FORWARDED) process.on(signal, forward);
  forwarders += 1;
  try {
    return await action();
  } finally {
    forwarders -= 1;
    for (const signal of FORWARDED) process.off(signal, forward);
  }
}

/** A terminal sends Ctrl-C to the program too. Many take a second one for "stop without tidying up". */
export function reachesWholeJob(signal: NodeJS.Signals): boolean {
  if ((signal !== "SIGINT" && signal !== "SIGQUIT") || !process.stderr.isTTY) return false;
  try {
    const [, , group, , , foregroundGroup] = readFileSync("/proc/self/stat", "latin1")
      .replace(/^.*\) /s, "")
      .split(" ");
    return group === foregroundGroup;
  } catch {
    return true;
  }
}
