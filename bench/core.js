import { writeAliases } from "./fixtures.js";
import { command, emptyNode, race, reportMemory, reportRatio } from "./measure.js";

export default async function core(newHome) {
  const home = newHome();
  const repository = await home.repository("empty");
  const bareExec = home.program("bare", 'exec git "$@"');
  const commands = [
    ["git", "status"],
    ["gt", "-s"],
    [bareExec, "status"],
  ].map((argv) => command(home, argv, repository));
  const [git, gt, bare] = race(commands, 500);
  reportRatio("gt -s", gt, git, "git status", 1.5);
  reportRatio("  a bare sh exec", bare, git, "git status");

  const homes = [home, newHome(), newHome()];
  for (const [index, count] of [50, 500, 5000].entries()) await writeAliases(homes[index], count);
  const lists = homes.map((each) => command(each, ["gt", "ssh", "list"]));
  const asJson = [homes[0], homes[2]].map((each) => command(each, ["gt", "ssh", "list", "--json"]));
  const [node, few, more, many, fewJson, manyJson] = race([emptyNode(home), ...lists, ...asJson]);
  reportRatio("gt ssh list, 50 aliases", few, node, "empty Node", 0.6);
  reportRatio("gt ssh list, 500 aliases", more, few, "50 aliases");
  reportRatio("gt ssh list, 5,000 aliases", many, few, "50 aliases", 2.5);
  reportRatio("gt ssh list --json, 50 aliases", fewJson, node, "empty Node");
  reportRatio("gt ssh list --json, 5,000 aliases", manyJson, fewJson, "50 aliases");
  reportMemory("gt ssh list, 50 aliases", lists[0].peakMegabytes(), 80);
  reportMemory("gt ssh list, 5,000 aliases", lists[2].peakMegabytes());
}
