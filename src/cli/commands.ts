import type { Command } from "commander";
import type { Session } from "./session.js";

export interface Verb {
  load(): Promise<{ define(session: Session): Command }>;
  /** Other spellings, among them the Bash gittool's flags such as `-a`. */
  also?: string[];
}

export interface Noun {
  summary: string;
  verbs: Record<string, Verb | Noun>;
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
      upload: { load: () => import("./ssh/upload.js") },
      unlock: { load: () => import("./ssh/unlock.js") },
      rotate: { load: () => import("./ssh/rotate.js"), also: ["-R"] },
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
  vault: {
    summary: "One master password, kept by gpg, that protects your keys",
    verbs: {
      init: { load: () => import("./vault/init.js") },
      "show-master": { load: () => import("./vault/show-master.js"), also: ["-m", "--master"] },
      status: { load: () => import("./vault/status.js") },
      "update-expiration": { load: () => import("./vault/update-expiration.js") },
      "rotate-master": { load: () => import("./vault/rotate-master.js") },
    },
  },
  agent: {
    summary: "One ssh-agent for all of your shells",
    verbs: {
      env: { load: () => import("./agent/env.js") },
      setup: { load: () => import("./agent/setup.js") },
      status: { load: () => import("./agent/status.js") },
      add: { load: () => import("./agent/add.js") },
      remove: { load: () => import("./agent/remove.js") },
      lock: { load: () => import("./agent/lock.js") },
      unlock: { load: () => import("./agent/unlock.js") },
      stop: { load: () => import("./agent/stop.js") },
      run: { load: () => import("./agent/run.js") },
    },
  },
  backup: {
    summary: "See and undo the changes that gt made",
    verbs: {
      list: { load: () => import("./backup/list.js") },
      restore: { load: () => import("./backup/restore.js") },
    },
  },
  exec: { load: () => import("./exec.js") },
  deploy: { load: () => import("./deploy.js") },
  "deploy-key": {
    summary: "Manage this machine's deploy keys",
    verbs: {
      list: { load: () => import("./deploy-key/list.js"), also: ["ls"] },
      show: { load: () => import("./deploy-key/show.js"), also: ["cat"] },
      remove: { load: () => import("./deploy-key/remove.js"), also: ["rm", "delete"] },
      rotate: { load: () => import("./deploy-key/rotate.js") },
      audit: { load: () => import("./deploy-key/audit.js") },
      prune: { load: () => import("./deploy-key/prune.js") },
    },
  },
  vendor: { load: () => import("./vendor.js") },
  "remote-proto": { load: () => import("./remote-proto.js") },
  server: {
    summary: "Host repositories on this account, with access by key",
    verbs: {
      init: { load: () => import("./server/init.js") },
      user: {
        summary: "Manage users and their keys",
        verbs: {
          add: { load: () => import("./server/user-add.js") },
          remove: { load: () => import("./server/user-remove.js") },
          list: { load: () => import("./server/user-list.js") },
        },
      },
      group: {
        summary: "Manage groups",
        verbs: {
          add: { load: () => import("./server/group-add.js") },
          remove: { load: () => import("./server/group-remove.js") },
        },
      },
      repo: {
        summary: "Manage repositories",
        verbs: {
          create: { load: () => import("./server/repo-create.js") },
          list: { load: () => import("./server/repo-list.js") },
        },
      },
      grant: { load: () => import("./server/grant.js") },
      revoke: { load: () => import("./server/revoke.js") },
      check: { load: () => import("./server/check.js") },
      log: { load: () => import("./server/log.js") },
      "trust-ca": { load: () => import("./server/trust-ca.js") },
      shell: { load: () => import("./server/shell.js") },
      "authorized-keys": { load: () => import("./server/authorized-keys.js") },
      "authorized-principals": { load: () => import("./server/authorized-principals.js") },
      "check-push": { load: () => import("./server/check-push.js") },
    },
  },
  cert: {
    summary: "Issue short-lived SSH certificates",
    verbs: {
      init: { load: () => import("./cert/init.js") },
      issue: { load: () => import("./cert/issue.js") },
      show: { load: () => import("./cert/show.js") },
      revoke: { load: () => import("./cert/revoke.js") },
    },
  },
  completion: {
    summary: "Complete gt's commands and git's in your shell",
    verbs: {
      bash: { load: async () => (await import("./completion/scripts.js")).verbFor("bash") },
      zsh: { load: async () => (await import("./completion/scripts.js")).verbFor("zsh") },
      fish: { load: async () => (await import("./completion/scripts.js")).verbFor("fish") },
      words: { load: () => import("./completion/words.js") },
    },
  },
  prompt: { load: () => import("./prompt.js") },
};
