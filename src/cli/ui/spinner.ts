import { withCleanup } from "../../system/cleanup.js";
import type { Terminal } from "./terminal.js";

const FRAMES = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

/** Shows that gt is at work. `action` may change the label as it goes. */
export function withSpinner<T>(
  terminal: Terminal,
  label: string,
  action: (relabel: (label: string) => void) => Promise<T>,
): Promise<T> {
  let [text, frame] = [label, 0];
  const timer = setInterval(() => terminal.status(`${FRAMES[frame++ % FRAMES.length]} ${text}`), 80);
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
