import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { PROJECT } from "./tools.js";

const INJECTOR = `--require ${JSON.stringify(join(PROJECT, "test/support/inject-fault.cjs"))}`;
const NOT_THE_USERS = /^\.(local|gnupg)/;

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
  const env = { NODE_OPTIONS: INJECTOR, FAULT: fault };
  await home.must("gt", args, { env: { ...env, FAULT_COUNT_FILE: join(home.root, "count") } });
  const [operations, complete] = [Number(home.read("../count")), differences()];

  const outcomes = new Set();
  for (let at = 1; at <= operations; at += 1) {
    await reset();
    const { status, signal, stderr } = await home.gt(args, { env: { ...env, FAULT_AT: String(at) } });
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
