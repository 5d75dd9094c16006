import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { findTool } from "../test/support/tools.js";

/** A command to time. The password-database shim is left out unless asked for, since it slows every start. */
export function command(home, argv, { cwd = ".", env = {}, input, statuses = [0], realAccount = false } = {}) {
  const environment = { ...home.env, ...(realAccount ? {} : { LD_PRELOAD: "", LD_LIBRARY_PATH: "" }), ...env };
  const found = (name) =>
    environment.PATH.split(":")
      .map((folder) => join(folder, name))
      .find(home.exists);
  const program = argv[0].includes("/") ? argv[0] : found(argv[0]);
  const run = (prefix = []) => {
    const [first, ...rest] = [...prefix, program, ...argv.slice(1)];
    const { status, stderr } = spawnSync(first, rest, {
      cwd: home.at(cwd),
      env: environment,
      input,
      maxBuffer: 2 ** 28,
    });
    if (!statuses.includes(status)) throw new Error(`${argv.join(" ")} ended with ${status}: ${stderr}`);
  };
  run.peakMegabytes = () => {
    const report = join(home.root, "memory");
    run([findTool("time"), "-q", "-f", "%M", "-o", report]);
    return Number(readFileSync(report, "utf8")) / 1024;
  };
  return run;
}

/** The median milliseconds of each command. They take turns, so that a busy moment slows all alike. */
export function race(commands, rounds = 40) {
  const times = commands.map(() => []);
  for (let round = -Math.ceil(rounds / 10); round < rounds; round += 1) {
    commands.forEach((run, index) => {
      run.before?.();
      const start = performance.now();
      run();
      if (round >= 0) times[index].push(performance.now() - start);
    });
  }
  return times.map((all) => all.sort((a, b) => a - b)[Math.floor(all.length / 2)]);
}

function row(what, figure, detail, value, target, unit) {
  const verdict = target === undefined ? "" : `${value <= target ? "meets" : "MISSES"} ${target}${unit}`;
  console.log(`${what.padEnd(46)}${figure.padStart(9)}  ${verdict.padEnd(14)}${detail}`.trimEnd());
}

export function reportRatio(what, milliseconds, baseline, baselineName, target) {
  const ratio = milliseconds / baseline;
  row(
    what,
    `${ratio.toFixed(2)}×`,
    `${milliseconds.toFixed(1)} ms; ${baselineName} ${baseline.toFixed(1)} ms`,
    ratio,
    target,
    "×",
  );
}

export function reportTime(what, milliseconds, target) {
  row(what, `${milliseconds.toFixed(1)} ms`, "", milliseconds, target, " ms");
}

export function reportMemory(what, megabytes, target) {
  row(what, `${megabytes.toFixed(0)} MB`, "", megabytes, target, " MB");
}

export function reportCount(what, count, target) {
  row(what, String(count), "", count, target, "");
}

export function emptyNode(home, options) {
  return command(home, ["node", home.write("../empty.cjs", "")], options);
}
