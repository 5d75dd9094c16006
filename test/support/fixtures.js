import { onTestFinished } from "vitest";
import { createHome } from "./home.js";

export { startForge } from "./forge.js";
export { eventually } from "./home.js";
export { openTerminal } from "./terminal.js";

/** A throwaway home that goes when the test ends. */
export function newHome(options) {
  const home = createHome(options);
  onTestFinished(() => home.dispose());
  return home;
}

/** For snapshots of the user's files, without gt's journal and backups. */
export const STATE = /^\.local/;
