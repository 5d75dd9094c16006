import { installTools } from "../test/support/tools.js";
import { command, race, reportRatio } from "./measure.js";

export default async function agent(newHome) {
  installTools(["keychain", "ps"]);
  const home = newHome();
  await home.useAgent();
  let loaded = 0;
  for (const count of [1, 10]) {
    for (; loaded < count; loaded += 1) await home.add(`id${loaded}`);
    const commands = [
      ["ssh-add", "-l"],
      ["gt", "agent", "env"],
      ["keychain", "--quiet", "--eval", "--agents", "ssh", "--inherit", "any"],
    ];
    const [sshAdd, gt, keychain] = race(
      commands.map((argv) => command(home, argv)),
      100,
    );
    reportRatio(`gt agent env, ${count} loaded`, gt, sshAdd, "ssh-add -l", count === 1 ? 2.5 : undefined);
    reportRatio("  keychain", keychain, sshAdd, "ssh-add -l");
  }
}
