import { userInfo } from "node:os";
import type { Environment } from "./context.js";
import { respell } from "./path.js";

/** The password database's entry. ssh takes its home from here, not from `$HOME`. */
export interface Account {
  name: string;
  home: string;
  shell?: string | null;
  uid?: number;
}

export function currentAccount(env: Environment): Account {
  // Containers often run under a user id that has no entry.
  const nobody = { name: env.USER ?? "", home: "" };
  // Bun, the executable's runtime, makes `userInfo` up from $USER, $HOME and $SHELL.
  const uid = process.versions.bun ? process.getuid?.() : undefined;
  if (uid === undefined) return byUserInfo() ?? nobody;

  // That costs a process, which the gate can do without.
  let known: Account | undefined;
  const entry = (): Account => (known ??= byProgram(uid, env) ?? nobody);
  return {
    uid,
    get name(): string {
      return entry().name;
    },
    get home(): string {
      return entry().home;
    },
    get shell(): string | null {
      return entry().shell ?? null;
    },
  };
}

function byUserInfo(): Account | undefined {
  try {
    const { username, homedir, shell, uid } = userInfo();
    return { name: username, home: respell(homedir), shell, uid };
  } catch {
    return undefined;
  }
}

/** Not through the runner, which needs the context that this is a part of. */
function byProgram(uid: number, given: Environment): Account | undefined {
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const [program, args] = process.platform === "darwin" ? ["id", ["-P"]] : ["getent", ["passwd", String(uid)]];
  const env = { ...given, PATH: ["/usr/bin:/bin", given.PATH].filter(Boolean).join(":") };
  const { error, stdout } = spawnSync(program, args, { env, encoding: "utf8" });
  if (error) return byUserInfo();
  // macOS has more fields in the middle.
  const [, name, home = "", shell = ""] = /^([^:]+):.*:([^:]*):([^:\n]*)$/m.exec(stdout) ?? [];
  return name ? { name, home, shell } : undefined;
}
