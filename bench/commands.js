import { writeAliases } from "./fixtures.js";
import { command, emptyNode, race, reportMemory, reportRatio } from "./measure.js";

const TARGETS = { "ssh show work": 1.1, whoami: 1.1, help: 1, doctor: 1.8 };

export default async function commands(newHome) {
  for (const count of [50, 500]) {
    const home = newHome();
    await home.add("work");
    await home.must("gt", ["profile", "bind", "work", "--dir", "work"]);
    await writeAliases(home, count);
    const repository = await home.repository("work/app", { origin: "git@github.com:acme/app.git" });
    await home.git(["commit", "--allow-empty", "-qm", "Start"], repository);
    const runs = Object.keys(TARGETS).map((line) =>
      command(home, ["gt", ...line.split(" ")], { ...repository, statuses: [0, 1] }),
    );
    const [node, ...times] = race([emptyNode(home), ...runs]);
    for (const [index, [line, target]] of Object.entries(TARGETS).entries()) {
      reportRatio(`gt ${line}, ${count} aliases`, times[index], node, "empty Node", count === 50 ? target : undefined);
      if (count === 50) reportMemory("  its memory", runs[index].peakMegabytes(), 80);
    }
  }
}
