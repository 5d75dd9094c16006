import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { eventually } from "./home.js";
import { findTool, toolEnvironment, UNPACKED } from "./tools.js";

/** Newer gnome-keyrings leave the ssh agent to gcr. */
function commandIn(folder) {
  const keyring = findTool("gnome-keyring-daemon");
  const help = execFileSync(keyring, ["--help"], { env: toolEnvironment(), encoding: "utf8" });
  if (/--components=\S*ssh/.test(help)) return [keyring, "-f", "-c", "ssh", "-C", folder];
  const gcr = ["/", UNPACKED].map((root) => join(root, "usr/libexec/gcr-ssh-agent")).find(existsSync);
  if (!gcr) throw new Error("This gnome-keyring has no ssh agent. Install gcr4.");
  return [gcr, "--base-dir", folder];
}

/** Makes GNOME's agent the home's. It has no session bus, so it reaches no keyring and can show no dialog. */
export async function useGnomeAgent(home) {
  const folder = join(home.root, "gnome");
  mkdirSync(folder, { mode: 0o700 });
  const [program, ...args] = commandIn(folder);
  const env = { XDG_RUNTIME_DIR: folder, DBUS_SESSION_BUS_ADDRESS: `unix:path=${folder}/no-bus` };
  const { child, done, output } = home.start(program, args, { env });
  // Its own ssh-agent is in its process group, and would outlive it.
  home.onDispose(() => child.exitCode === null && process.kill(-child.pid, "SIGKILL") && done);
  await eventually(
    () => existsSync(join(folder, "ssh")),
    () => `${program}: ${output.stderr}`,
  );
  home.env.SSH_AUTH_SOCK = join(folder, "ssh");
}
