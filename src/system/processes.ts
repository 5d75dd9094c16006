import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "./context.js";
import { listFolder } from "./files.js";
import { run } from "./runner.js";

function commandLineOf(pid: number): string {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, "utf8").replaceAll("\0", " ").trimEnd();
  } catch {
    return "";
  }
}

/** Slim containers have no `ps`, and macOS has no /proc. */
export async function findProcesses(context: Context, matches: (commandLine: string) => boolean): Promise<number[]> {
  if (existsSync("/proc/self/cmdline")) {
    return listFolder("/proc")
      .map(Number)
      .filter((pid) => pid > 0 && matches(commandLineOf(pid)));
  }
  const { stdout } = await run(context, "ps", ["-xww", "-o", "pid=", "-o", "args="], { expect: "any" }).catch(() => ({
    stdout: "",
  }));
  return [...stdout.matchAll(/^\s*(\d+) (.*)$/gm)]
    .filter(([, , line = ""]) => matches(line))
    .map(([, pid]) => Number(pid));
}

/** Asks a process to end, and gives it a moment to. */
export async function endProcess(pid: number): Promise<void> {
  process.kill(pid, "SIGTERM");
  for (let waited = 0; waited < 100 && commandLineOf(pid) !== ""; waited += 1) await sleep(10);
}
