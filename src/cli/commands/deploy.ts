import { existsSync } from "node:fs";
import type { Command } from "commander";
import { type Deployment, type DeployOptions, deploy, type Registrar } from "../../machines/deploy/deploy.js";
import type { Target } from "../../machines/deploy/target.js";
import { prepareRegistration, type RegisterOptions, registerDeployKey } from "../../machines/deploy-keys/register.js";
import { join } from "../../system/path.js";
import { tildePath } from "../../system/paths.js";
import { command, dryRunOption, hostKeyPolicyOption, positiveNumber } from "../define.js";
import { expiresOption, requireGate, titleOption, withForgeFlags } from "../flags/forge.js";
import { exitLike, exitWithFindings, type Session } from "../session.js";
import { SUMMARIES } from "../summaries.js";
import { conclude } from "../ui/outcome.js";
import { presentDeployKey } from "../ui/present-deploy-key.js";
import { requireConsent } from "../ui/prompts.js";
import { withSpinner } from "../ui/spinner.js";

type Flags = Omit<DeployOptions, "source"> & RegisterOptions & { yes?: boolean; register?: boolean };

export function define(session: Session): Command {
  const { context, terminal } = session;
  const base = command(
    "deploy",
    SUMMARIES.deploy,
    "gt deploy git@github.com:acme/app.git#main /srv/app",
    "gt deploy . --yes",
  )
    .usage("(URL[#BRANCH] [DEST] | PATH) [options]")
    .argument("<URL|PATH>", "A repository to clone, or one to convert")
    .argument("[DEST]", "Default: in the vendor folder")
    .option("--remote <NAME>", "Default: origin")
    .option("--branch <BRANCH>", "Default: the remote's own")
    .option("--depth <N>", "Clone only the last N commits of the branch", positiveNumber)
    .option("--yes", "Convert PATH without asking")
    .addOption(hostKeyPolicyOption())
    .option("--register", "Add the key on the forge too, with your token")
    .option("--write", "Let it push")
    .addOption(titleOption())
    .addOption(expiresOption());
  return withForgeFlags(base)
    .addOption(dryRunOption())
    .action(async (source: string, destination: string | undefined, flags: Flags) => {
      requireGate(flags, flags.register, "--register");
      const registrar = async ({ apiHost, repo }: Target): Promise<Registrar> => {
        const forge = await prepareRegistration(context, { apiHost, repo }, flags);
        const list = forge.deployKeys(repo);
        const known = await withSpinner(terminal, "Asking the forge", () => list.read());
        return {
          register: (key) => registerDeployKey(context, list, known, key, flags),
          withoutToken: forge.withoutToken,
        };
      };
      const deployment = await deploy(context, {
        ...flags,
        source,
        destination,
        consent: flags.yes ? undefined : (url) => requireConsent(session, `Reach ${url} with a deploy key?`),
        registrar: flags.register ? registrar : undefined,
        waiting: (label, action) => withSpinner(terminal, label, action),
      });
      const effects = [
        ...(flags.register ? ["register the key"] : []),
        `try the key, and if it works, have ${deployment.folder} use ${deployment.url}`,
      ];
      await conclude(terminal, { ...deployment.change, effects }, () => announce(session, deployment));
    });
}

function announce(session: Session, { key, folder, access, exit }: Deployment): void {
  const { context, terminal } = session;
  if (access && !access.granted) {
    const cause = access.refusal
      ? `knows the deploy key, but keeps ${key.repo} from it: ${access.refusal}`
      : "does not accept the deploy key yet.";
    terminal.say(`${key.host} ${cause}`);
    presentDeployKey(session, key, key.publicKey);
    exitWithFindings(true);
  } else if (exit && exit.status !== 0) {
    exitLike(exit);
  } else {
    terminal.say(`${tildePath(context, folder)} uses the deploy key "${key.alias.host}".`);
    if (existsSync(join(folder, ".gitmodules")))
      terminal.say("Its submodules are left empty: private ones need keys of their own.");
    if (!terminal.isScreen) terminal.print(folder);
  }
}
