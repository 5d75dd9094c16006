// Preloaded into gt by the recovery tests. At the FAULT_AT-th file operation within the home, the process is killed,
// or the disk fills up and stays full. With no FAULT_AT, it counts the operations.
const fs = require("node:fs");

const { FAULT, FAULT_AT, FAULT_COUNT_FILE, HOME } = process.env;
const NEEDS_SPACE = ["openSync", "writeFileSync", "mkdirSync", "fsyncSync", "renameSync"];
const CHANGES_FILES = ["openSync", "writeFileSync", "mkdirSync", "renameSync", "rmSync", "rmdirSync"];
const { writeFileSync } = fs;
const descriptors = new Set();
let [count, depth] = [0, 0];

function isCounted(name, [target, flags]) {
  if (typeof target === "number") return descriptors.has(target);
  if (!String(target).startsWith(HOME)) return false;
  return name === "openSync" ? /[wa]/.test(flags) : name !== "mkdirSync" || !fs.existsSync(target);
}

for (const name of FAULT === "kill" ? CHANGES_FILES : NEEDS_SPACE) {
  const original = fs[name];
  fs[name] = (...args) => {
    const counts = depth === 0 && isCounted(name, args);
    if (counts && ++count >= Number(FAULT_AT)) {
      // Half of the bytes arrive first.
      if (name === "writeFileSync") original(args[0], Buffer.from(args[1]).subarray(0, args[1].length / 2));
      if (FAULT === "kill") process.kill(process.pid, "SIGKILL");
      if (name !== "renameSync" || count === Number(FAULT_AT))
        throw Object.assign(new Error("ENOSPC"), { code: "ENOSPC" });
    }
    depth += 1;
    try {
      const result = original(...args);
      if (name === "openSync") descriptors[counts ? "add" : "delete"](result);
      return result;
    } finally {
      depth -= 1;
    }
  };
}
if (FAULT_COUNT_FILE) process.on("exit", () => writeFileSync(FAULT_COUNT_FILE, String(count)));
