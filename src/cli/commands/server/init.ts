import { realpathSync } from "node:fs";
import type { Command } from "commander";
import type { Installation } from "../../../hosting/admin/scripts.js";
import { type InitOptions, initServer, sshdLines } from "../../../hosting/admin/setup.js";
import { serverPath } from "../../../hosting/settings.js";
import { dirname, join } from "../../../system/path.js";
import { tildePath } from "../../../system/paths.js";
import { command, dryRunOption } from "../../define.js";
import type { Session } from "../../session.js";
import { printFields } from "../../ui/layout.js";
import { conclude } from "../../ui/outcome.js";

export function define({ context, terminal }: Session): Command {
  return command(
    "init",
    "Set this account up to host repositories",
    "gt server init",
    "gt server init --repos /srv/git",
  )
    .option("--repos <DIR>", "Default: ~/repositories")
    .option("--log <FILE>", "Default: ~/access.log")
    .option("--read-group <GROUP>", "Let this Unix group, such as cgit's, read the repositories")
    .option("--no-read-group", "End that")
    .option("--lfs-limit <SIZE>", "The largest Git LFS object (default: 5G)")
    .addOption(dryRunOption())
    .action(async (flags: InitOptions) => {
      const { settings, change } = await initServer(context, installation(), flags);
      await conclude(terminal, change, () => {
        const places = { Repositories: settings.repos, Policy: serverPath(context, "policy"), Log: settings.log };
        printFields(
          terminal,
          Object.entries(places).map(([label, path]) => [label, tildePath(context, path)]),
        );
        terminal.say("\nsshd needs no change. For protocol v2, and for many keys, you may end its config with:");
        for (const line of sshdLines(context)) terminal.say(line);
        terminal.say("\nNext: gt server user add NAME --key FILE");
      });
    });
}

function installation(): Installation {
  const script = process.argv[1] ?? "";
  // The executable holds its script in a file system of its own.
  if (script.startsWith("/$bunfs/")) return { program: process.execPath };
  // Whichever of the package's scripts was started, it lies one folder below the package's top.
  return { node: process.execPath, program: join(dirname(realpathSync(script)), "..", "bin", "gittool") };
}
