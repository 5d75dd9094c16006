import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { PROJECT, STANDALONE } from "./tools.js";

const INJECTOR = `--require ${JSON.stringify(join(PROJECT, "test/support/inject-fault.cjs"))}`;
const NOT_THE_USERS = /^\.(local|gnupg)/;

/** Each of these runs the command cleanly, and returns one way to run it for each of its file operations. */
async function strikesInNode(home, fault, args) {
  const env = { NODE_OPTIONS: INJECTOR, FAULT: fault };
  await home.must("gt", args, { env: { ...env, FAULT_COUNT_FILE: join(home.root, "count") } });
  return Array.from(
    { length: Number(home.read("../count")) },
    (_, index) => () => home.gt(args, { env: { ...env, FAULT_AT: String(index + 1) } }),
  );
}

/** Nothing can be preloaded into the executable, so strace fails its system calls. */
async function strikesInKernel(home, fault, args) {
  const calls = fault === "kill" ? "/^(rename|fsync|unlink|rmdir)" : "/^(rename|fsync)";
  const traced = (...flags) => ["-o", join(home.root, "trace"), "-e", `trace=${calls}`, ...flags, "gt", ...args];
  await home.must("strace", traced());
  const names = home.read("../trace").match(/^\w+(?=\()/gm);
  return names.map((name, index) => {
    const nth = names.slice(0, index + 1).filter((each) => each === name).length;
    const effect = fault === "kill" ? `error=EINTR:signal=KILL:when=${nth}` : `error=ENOSPC:when=${nth}`;
    return () => home.run("strace", traced("-e", `inject=${name}:${effect}`));
  });
}

/**
 * Runs a command once for each of its file operations, with `fault` ("kill" or "full") striking there. After the
 * next gt command, the files must be as before, or differ in just the places that a clean run changes.
 */
export async function expectAllOrNothing(home, fault, args, expectNewState) {
  const saved = join(home.root, "saved");
  await home.must("sh", [
    "-c",
    'mkdir "$0" && for entry in .[!.]*; do [ "$entry" = .gnupg ] || cp -a "$entry" "$0"; done',
    saved,
  ]);
  const reset = () => {
    for (const entry of readdirSync(home.path)) if (entry !== ".gnupg") rmSync(home.at(entry), { recursive: true });
    return home.must("cp", ["-a", `${saved}/.`, "."]);
  };
  const before = home.snapshot(".", NOT_THE_USERS);
  const differences = () => {
    const now = home.snapshot(".", NOT_THE_USERS);
    const paths = [...new Set([...Object.keys(before), ...Object.keys(now)])].filter(
      (path) => before[path] !== now[path],
    );
    return paths.map((path) => path.replace(/old-\d+/, "old")).sort();
  };
  const strikes = await (STANDALONE ? strikesInKernel : strikesInNode)(home, fault, args);
  const complete = differences();

  const outcomes = new Set();
  for (const [at, strike] of strikes.entries()) {
    await reset();
    const { status, signal, stderr } = await strike();
    if (fault === "kill") expect(signal).toBe("SIGKILL");
    else expect(stderr).toContain("the disk is full");
    await home.must("gt", ["ssh", "list"]);
    expect(home.exists(".local/state/gittool/journal")).toBe(false);

    const isNew = differences().length > 0;
    if (isNew) {
      expect(differences(), `at operation ${at}`).toEqual(complete);
      await expectNewState();
    }
    if (fault === "full") expect(status, `at operation ${at}`).toBe(isNew ? 0 : 1);
    outcomes.add(isNew);
  }
  expect([...outcomes]).toEqual([false, true]);
}
