import type { Command } from "commander";
import { type ApplyOptions, applyProposal } from "../../identity/setup/apply.js";
import { askServers, serversToAsk } from "../../identity/setup/ask-servers.js";
import { confirmProposal } from "../../identity/setup/confirm.js";
import { EXTRAS, type Extra } from "../../identity/setup/extras.js";
import { findIdentities } from "../../identity/setup/identities.js";
import { lookAround } from "../../identity/setup/look.js";
import type { Machine } from "../../identity/setup/model.js";
import { changesNothing, type Proposal, propose } from "../../identity/setup/propose.js";
import { judgeRepositories } from "../../identity/setup/verdicts.js";
import { ensureAgent } from "../../secrets/agent/own-agent.js";
import { GtError } from "../../system/errors.js";
import { plural } from "../../system/text.js";
import { command, type DryRunFlag, dryRunOption, type JsonFlag, jsonOption } from "../define.js";
import { askKeyProtection } from "../flags/passphrase.js";
import { exitWithFindings, type Session } from "../session.js";
import { type Proof, type ProofOptions, prove } from "../setup/proof.js";
import { review } from "../setup/review.js";
import { SUMMARIES } from "../summaries.js";
import { printProblems } from "../ui/layout.js";
import { conclude } from "../ui/outcome.js";
import { printProposal, proposalJson } from "../ui/present-proposal.js";
import { askYesNo } from "../ui/prompts.js";
import { withSpinner } from "../ui/spinner.js";
import { paint } from "../ui/terminal.js";

type Flags = JsonFlag & DryRunFlag & Partial<Record<Extra | "yes" | "offline", boolean>>;

export function define(session: Session): Command {
  return command(
    "setup",
    SUMMARIES.setup,
    "gt setup",
    "gt setup ~/work ~/src --dry-run",
    "gt setup --yes --offline --guard",
  )
    .argument("[DIR...]", "Where your repositories are (default: your home)")
    .option("--yes", "Apply the proposal, and leave doubtful repositories as they are")
    .option("--offline", "Connect to no host")
    .option("--sign", "Also sign every commit")
    .option("--agent", "Also start an agent in every new shell")
    .option("--guard", "Also install the guard for every repository")
    .addOption(dryRunOption())
    .addOption(jsonOption())
    .action((folders: string[], flags: Flags) => setUp(session, folders.length > 0 ? folders : ["~"], flags));
}

async function setUp(session: Session, folders: string[], flags: Flags): Promise<void> {
  const { context, terminal } = session;
  const mayAsk = terminal.canAsk && !flags.yes && !flags.json;
  const machine = await lookAround(context, folders, (done, total) =>
    terminal.status(done === 0 ? `Found ${total} repositories` : `Looked at ${done} of ${total} repositories`),
  );
  terminal.say(
    `Found ${plural(machine.repositories.length, "repository", "repositories")} and ${plural(machine.keys.length, "key")}.`,
  );
  const offline = flags.offline === true || !(await askWhichAccounts(session, machine, mayAsk));
  const identities = findIdentities(machine);
  const given = EXTRAS.filter((extra) => flags[extra]);

  if (mayAsk) {
    const { proposal, extras } = await review(session, machine, identities, given);
    const protection =
      proposal.identities.some(({ key }) => !key) && !flags.dryRun ? await askKeyProtection(session) : {};
    await apply(session, proposal, { extras, dryRun: flags.dryRun, ...protection }, { mayAsk, offline });
    return;
  }
  const proposal = propose(context, machine, identities, judgeRepositories(machine, identities));
  if (!flags.json) printProposal(session, machine, proposal);
  if (identities.length === 0 && !flags.json && !flags.dryRun) {
    const hint =
      "Run `gt setup` on a terminal, which asks for your accounts, or use `gt ssh add` or `gt profile apply`.";
    throw new GtError("missing-input", "gt found no identity to set up.", hint);
  }
  if (flags.yes || flags.dryRun || flags.json) {
    const options = { extras: given, dryRun: flags.dryRun || !flags.yes };
    const result = await apply(session, proposal, options, { mayAsk, offline, isQuiet: flags.json });
    if (flags.json) terminal.json({ ...proposalJson(machine, proposal), ...result });
  } else if (changesNothing(proposal) && given.length === 0) {
    terminal.say("There is nothing to change.");
  } else {
    const hint = "To apply the proposal, run it again with --yes.";
    throw new GtError("missing-input", "Nothing was changed, since nobody could be asked.", hint);
  }
}

/** False where the person would rather that no host be asked. */
async function askWhichAccounts({ context, terminal }: Session, machine: Machine, mayAsk: boolean): Promise<boolean> {
  const names = [...new Set(serversToAsk(machine).map(({ name }) => name))].join(", ");
  if (names === "") return true;
  if (mayAsk && !(await askYesNo(`Ask ${names} which account each key is?`, true))) return false;
  await withSpinner(terminal, `Asking ${names}`, () => askServers(context, machine));
  return true;
}

async function apply(
  given: Session,
  proposal: Proposal,
  options: ApplyOptions,
  { mayAsk, offline, isQuiet }: Omit<ProofOptions, "signs">,
): Promise<Proof & { applied: boolean }> {
  const { terminal } = given;
  // New keys go straight into the agent that the next shell will find.
  const socket = options.extras.includes("agent") && !options.dryRun && (await ensureAgent(given.context));
  const context = socket ? { ...given.context, env: { ...given.context.env, SSH_AUTH_SOCK: socket } } : given.context;
  const { change } = await applyProposal(context, proposal, options);
  if (!change.applied) {
    if (!isQuiet) await conclude(terminal, change, () => {});
    return { applied: false, connections: [], problems: [] };
  }
  const isChanged = change.files.length > 0;
  terminal.say(isChanged ? "Done. To undo it all: gt backup restore" : "Nothing was changed: all is set up.");
  const strays = isChanged ? await confirmProposal(context, proposal) : [];
  const proof = await prove({ context, terminal }, proposal.identities, {
    mayAsk,
    offline,
    isQuiet,
    signs: options.extras.includes("sign"),
    backup: change.backup,
  });
  const result = { applied: isChanged, connections: proof.connections, problems: [...strays, ...proof.problems] };
  if (!isQuiet) printProof(given, result);
  if (isChanged && socket) terminal.say("New shells will have the agent.");
  if (isChanged && proposal.rows.length > 0)
    terminal.say("For commits that were made under the wrong identity: gt audit --fix ~");
  exitWithFindings(
    result.problems.length > 0 || result.connections.some(({ accepted, cause }) => !accepted && cause !== "key-locked"),
  );
  return result;
}

function printProof({ terminal }: Session, { connections, problems }: Proof): void {
  if (connections.length > 0) terminal.print();
  for (const { alias, accepted, message, fix } of connections) {
    if (accepted) terminal.print(paint("green", message));
    else
      printProblems(terminal, [
        { id: "connection", message: `"${alias}": ${message}`, fix: fix ?? `gt ssh test ${alias}` },
      ]);
  }
  printProblems(terminal, problems);
}
