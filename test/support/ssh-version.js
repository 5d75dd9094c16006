import { spawnSync } from "node:child_process";

const [, major, minor] = /OpenSSH_(\d+)\.(\d+)/.exec(spawnSync("ssh", ["-V"], { encoding: "utf8" }).stderr).map(Number);

/** Whether the installed OpenSSH is this version, such as `"9.9"`, or a later one. */
export function hasSsh(version) {
  const [first, second] = version.split(".").map(Number);
  return major > first || (major === first && minor >= second);
}
