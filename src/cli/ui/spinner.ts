import { withCleanup } from "../../system/cleanup.js";
import type { Terminal } from "./terminal.js";

const FRAMES = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
let pauses = 0;

/** Shows that gt is at work. `action` may change the label as it goes. */
export function withSpinner<T>(
  terminal: Terminal,
  label: string,
  action: (relabel: (label: string) => void) => Promise<T>,
): Promise<T> {
  let [text, frame] = [label, 0];
  const timer = setInterval(() => pauses === 0 && terminal.status(`${FRAMES[frame++ % FRAMES.length]} ${text}`), 80);
  const stop = (): void => {
    clearInterval(timer);
    if (frame > 0) terminal.status("");
  };
  return withCleanup(stop, () =>
    action((next) => {
      text = next;
    }),
  );
}

/** Lends the terminal to a prompt. */
export async function withoutSpinner<T>(terminal: Terminal, action: () => Promise<T>): Promise<T> {
  pauses += 1;
  terminal.status("");
  try {
    return await action();
  } finally {
    pauses -= 1;
  }
}
