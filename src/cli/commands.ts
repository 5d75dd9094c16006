import type { Command } from "commander";
import type { Session } from "./session.js";

export interface Verb {
  load(): Promise<{ define(session: Session): Command }>;
  /** Other spellings, among them the Bash gittool's flags such as `-a`. */
  also?: string[];
}

export interface Noun {
  summary: string;
  verbs: Record<string, Verb>;
}

/** Every command. Each is loaded only when it is run or listed, which keeps start-up short. */
export const COMMANDS: Record<string, Verb | Noun> = {
  ssh: {
    summary: "Manage identities: a key, its Host alias and its author",
    verbs: {
      add: { load: () => import("./ssh/add.js"), also: ["-a"] },
      list: { load: () => import("./ssh/list.js"), also: ["-l"] },
      show: { load: () => import("./ssh/show.js"), also: ["-s"] },
      copy: { load: () => import("./ssh/copy.js"), also: ["-c"] },
      test: { load: () => import("./ssh/test.js") },
      select: { load: () => import("./ssh/select.js") },
      remove: { load: () => import("./ssh/remove.js"), also: ["-r"] },
      "sign-status": { load: () => import("./ssh/sign-status.js") },
    },
  },
  clone: { load: () => import("./clone.js") },
};
