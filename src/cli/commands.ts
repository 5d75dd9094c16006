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
  profile: {
    summary: "Set authors, and rules by which plain git picks an identity",
    verbs: {
      set: { load: () => import("./profile/set.js") },
      bind: { load: () => import("./profile/bind.js") },
      unbind: { load: () => import("./profile/unbind.js") },
      default: { load: () => import("./profile/default.js") },
      list: { load: () => import("./profile/list.js") },
      import: { load: () => import("./profile/import.js") },
    },
  },
  whoami: { load: () => import("./whoami.js") },
  guard: {
    summary: "Hooks that stop commits and pushes under the wrong identity",
    verbs: {
      install: { load: () => import("./guard/install.js") },
      uninstall: { load: () => import("./guard/uninstall.js") },
    },
  },
  audit: { load: () => import("./audit.js") },
  doctor: { load: () => import("./doctor.js") },
};
