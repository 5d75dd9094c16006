import type { Command } from "commander";
import type { Context } from "../system/context.js";
import { requireServing } from "../system/platform.js";
import type { Session } from "./session.js";

export interface Verb {
  load(): Promise<{ define(session: Session): Command }>;
  /** Other spellings, among them the Bash gittool's flags such as `-a`. */
  also?: string[];
}

export interface Noun {
  summary: string;
  verbs: Record<string, Verb | Noun>;
  /** Throws where none of the verbs can work. */
  require?(context: Context): void;
}

/** Every command. Each is loaded only when it is run or listed, which keeps start-up short. */
export const COMMANDS: Record<string, Verb | Noun> = {
  setup: { load: () => import("./commands/setup.js") },
  ssh: {
    summary: "Manage identities: a key, its Host alias and its author",
    verbs: {
      add: { load: () => import("./commands/ssh/add.js"), also: ["-a"] },
      list: { load: () => import("./commands/ssh/list.js"), also: ["-l"] },
      show: { load: () => import("./commands/ssh/show.js"), also: ["-s"] },
      copy: { load: () => import("./commands/ssh/copy.js"), also: ["-c"] },
      test: { load: () => import("./commands/ssh/test.js") },
      select: { load: () => import("./commands/ssh/select.js") },
      upload: { load: () => import("./commands/ssh/upload.js") },
      unlock: { load: () => import("./commands/ssh/unlock.js") },
      rotate: { load: () => import("./commands/ssh/rotate.js"), also: ["-R"] },
      rename: { load: () => import("./commands/ssh/rename.js") },
      remove: { load: () => import("./commands/ssh/remove.js"), also: ["-r"] },
      "sign-status": { load: () => import("./commands/ssh/sign-status.js") },
    },
  },
  clone: { load: () => import("./commands/clone.js") },
  profile: {
    summary: "Set authors, and rules by which plain git picks an identity",
    verbs: {
      set: { load: () => import("./commands/profile/set.js") },
      bind: { load: () => import("./commands/profile/bind.js") },
      unbind: { load: () => import("./commands/profile/unbind.js") },
      default: { load: () => import("./commands/profile/default.js") },
      list: { load: () => import("./commands/profile/list.js") },
      import: { load: () => import("./commands/profile/import.js") },
      export: { load: () => import("./commands/profile/export.js") },
      apply: { load: () => import("./commands/profile/apply.js") },
    },
  },
  auth: {
    summary: "Keep each identity's token, for HTTPS and the forge's API",
    verbs: {
      login: { load: () => import("./commands/auth/login.js") },
      logout: { load: () => import("./commands/auth/logout.js") },
      status: { load: () => import("./commands/auth/status.js") },
    },
  },
  gh: { load: async () => (await import("./commands/tool.js")).verbFor("gh", "pr create") },
  glab: { load: async () => (await import("./commands/tool.js")).verbFor("glab", "mr list") },
  whoami: { load: () => import("./commands/whoami.js") },
  guard: {
    summary: "Hooks that stop commits and pushes under the wrong identity",
    verbs: {
      install: { load: () => import("./commands/guard/install.js") },
      uninstall: { load: () => import("./commands/guard/uninstall.js") },
      aside: { load: () => import("./commands/guard/aside.js") },
    },
  },
  audit: { load: () => import("./commands/audit.js") },
  doctor: { load: () => import("./commands/doctor.js") },
  vault: {
    summary: "One master password, kept by gpg, that protects your keys",
    verbs: {
      init: { load: () => import("./commands/vault/init.js") },
      "show-master": { load: () => import("./commands/vault/show-master.js"), also: ["-m", "--master"] },
      status: { load: () => import("./commands/vault/status.js") },
      "update-expiration": { load: () => import("./commands/vault/update-expiration.js") },
      "rotate-master": { load: () => import("./commands/vault/rotate-master.js") },
    },
  },
  agent: {
    summary: "One ssh-agent for all of your shells",
    verbs: {
      env: { load: () => import("./commands/agent/env.js") },
      setup: { load: () => import("./commands/agent/setup.js") },
      status: { load: () => import("./commands/agent/status.js") },
      add: { load: () => import("./commands/agent/add.js") },
      remove: { load: () => import("./commands/agent/remove.js") },
      lock: { load: () => import("./commands/agent/lock.js") },
      unlock: { load: () => import("./commands/agent/unlock.js") },
      stop: { load: () => import("./commands/agent/stop.js") },
      run: { load: () => import("./commands/agent/run.js") },
    },
  },
  backup: {
    summary: "See and undo the changes that gt made",
    verbs: {
      list: { load: () => import("./commands/backup/list.js") },
      restore: { load: () => import("./commands/backup/restore.js") },
    },
  },
  exec: { load: () => import("./commands/exec.js") },
  deploy: { load: () => import("./commands/deploy.js") },
  "deploy-key": {
    summary: "Manage this machine's deploy keys",
    verbs: {
      list: { load: () => import("./commands/deploy-key/list.js"), also: ["ls"] },
      show: { load: () => import("./commands/deploy-key/show.js"), also: ["cat"] },
      remove: { load: () => import("./commands/deploy-key/remove.js"), also: ["rm", "delete"] },
      rotate: { load: () => import("./commands/deploy-key/rotate.js") },
      audit: { load: () => import("./commands/deploy-key/audit.js") },
      prune: { load: () => import("./commands/deploy-key/prune.js") },
    },
  },
  vendor: { load: () => import("./commands/vendor.js") },
  "remote-proto": { load: () => import("./commands/remote-proto.js") },
  server: {
    summary: "Host repositories on this account, with access by key",
    require: requireServing,
    verbs: {
      init: { load: () => import("./commands/server/init.js") },
      user: {
        summary: "Manage users and their keys",
        verbs: {
          add: { load: () => import("./commands/server/user/add.js") },
          remove: { load: () => import("./commands/server/user/remove.js") },
          list: { load: () => import("./commands/server/user/list.js") },
        },
      },
      group: {
        summary: "Manage groups",
        verbs: {
          add: { load: () => import("./commands/server/group/add.js") },
          remove: { load: () => import("./commands/server/group/remove.js") },
          list: { load: () => import("./commands/server/group/list.js") },
        },
      },
      admin: {
        summary: "Manage who may administer the server over ssh",
        verbs: {
          add: { load: () => import("./commands/server/admin/add.js") },
          remove: { load: () => import("./commands/server/admin/remove.js") },
          list: { load: () => import("./commands/server/admin/list.js") },
        },
      },
      repo: {
        summary: "Manage repositories",
        verbs: {
          create: { load: () => import("./commands/server/repo/create.js") },
          list: { load: () => import("./commands/server/repo/list.js") },
          rename: { load: () => import("./commands/server/repo/rename.js") },
          delete: { load: () => import("./commands/server/repo/delete.js") },
          restore: { load: () => import("./commands/server/repo/restore.js") },
          "set-head": { load: () => import("./commands/server/repo/set-head.js") },
        },
      },
      grant: { load: () => import("./commands/server/grant.js") },
      revoke: { load: () => import("./commands/server/revoke.js") },
      protect: { load: () => import("./commands/server/protect.js") },
      unprotect: { load: () => import("./commands/server/unprotect.js") },
      grants: { load: () => import("./commands/server/grants.js") },
      check: { load: () => import("./commands/server/check.js") },
      log: { load: () => import("./commands/server/log.js") },
      "trust-ca": { load: () => import("./commands/server/trust-ca.js") },
      shell: { load: () => import("./commands/server/shell.js") },
      "authorized-keys": { load: () => import("./commands/server/authorized-keys.js") },
      "authorized-principals": { load: () => import("./commands/server/authorized-principals.js") },
      "check-push": { load: () => import("./commands/server/check-push.js") },
    },
  },
  cert: {
    summary: "Issue short-lived SSH certificates",
    verbs: {
      init: { load: () => import("./commands/cert/init.js") },
      issue: { load: () => import("./commands/cert/issue.js") },
      show: { load: () => import("./commands/cert/show.js") },
      revoke: { load: () => import("./commands/cert/revoke.js") },
    },
  },
  completion: {
    summary: "Complete gt's commands and git's in your shell",
    verbs: {
      bash: { load: async () => (await import("./commands/completion/scripts.js")).verbFor("bash") },
      zsh: { load: async () => (await import("./commands/completion/scripts.js")).verbFor("zsh") },
      fish: { load: async () => (await import("./commands/completion/scripts.js")).verbFor("fish") },
      words: { load: () => import("./commands/completion/words.js") },
    },
  },
  prompt: { load: () => import("./commands/prompt.js") },
};
