import { startForge } from "../test/support/forge.js";
import { command, emptyNode, race, reportMemory, reportRatio } from "./measure.js";

export default async function exec(newHome) {
  const home = newHome();
  const forge = await startForge(home);
  forge.addKey("job", await home.keygen("key"));
  await forge.createRepository("acme/app", ["job"]);
  const tenKeys = Array.from({ length: 9 }, (_, index) => ["--repo-key", `git@github.com:acme/lib${index}=key`]).flat();
  const wrapped = [[], tenKeys].map((flags) => command(home, ["gt", "exec", "--key", "key", ...flags, "--", "true"]));
  const [node, bare, one, ten] = race([emptyNode(home), command(home, ["true"]), ...wrapped]);
  reportRatio("what gt exec adds, 1 key", one - bare, node, "empty Node", 1.2);
  reportMemory("  its memory", wrapped[0].peakMegabytes(), 80);
  reportRatio("what gt exec adds, 10 keys", ten - bare, node, "empty Node");

  const list = ["git", "ls-remote", forge.url("acme/app")];
  const options = { env: { GIT_SSH_COMMAND: "ssh -i key" }, realAccount: true };
  const commands = [list, ["gt", "exec", "--key", "key", "--", ...list]].map((argv) => command(home, argv, options));
  const [plain, through] = race(commands, 20);
  reportRatio("git ls-remote under gt exec", through, plain, "with ssh -i");
}
