// The conversation about a proposal, up to the person's yes.
import { type Extra, missingExtras } from "../../identity/setup/extras.js";
import { type Machine, type PlannedIdentity, type Sighting, serverOf } from "../../identity/setup/model.js";
import { changesNothing, type Proposal, propose } from "../../identity/setup/propose.js";
import { judgeRepositories, type Verdicts } from "../../identity/setup/verdicts.js";
import { tildePath } from "../../system/paths.js";
import { plural } from "../../system/text.js";
import { Cancelled, type Session } from "../session.js";
import { printProposal } from "../ui/present-proposal.js";
import { askMenu, askSeveral, type MenuItem } from "../ui/prompts.js";
import { askAccounts, askChanges } from "./identity-questions.js";

const EXTRA_TEXTS: Record<Extra, { short: string; label: string }> = {
  sign: { short: "signing", label: "Sign every commit with its identity's key" },
  agent: { short: "the agent", label: "Start an agent in every shell, so that a passphrase is typed once" },
  guard: { short: "the guard", label: "Stop any commit or push under the wrong identity" },
};

type Action = "all" | "some" | "plain" | "edit" | "add" | "cancel";

/** `given` are the extras that flags have asked for, which are then not offered. */
export async function review(
  session: Session,
  machine: Machine,
  identities: PlannedIdentity[],
  given: Extra[],
): Promise<{ proposal: Proposal; extras: Extra[] }> {
  const { context } = session;
  const decided: Verdicts = new Map();
  if (identities.length === 0) await askAccounts(context, machine, identities);
  let hasAskedOfDoubts = false;
  for (;;) {
    const verdicts = new Map([...judgeRepositories(machine, identities), ...decided]);
    // An identity's repositories stay its own when its address is edited.
    for (const [repository, verdict] of verdicts) if (verdict.kind === "sure") decided.set(repository, verdict);
    const proposal = propose(context, machine, identities, verdicts);
    printProposal(session, machine, proposal);
    if (!hasAskedOfDoubts) {
      hasAskedOfDoubts = true;
      const settled = decided.size;
      await askOfDoubts(session, identities, verdicts, decided);
      if (decided.size > settled) continue;
    }
    const offered = given.length > 0 ? [] : await missingExtras(context, proposal.identities);
    const action = await askMenu("What now?", menuFor(proposal, offered, identities.length > 0));
    if (action === "cancel") throw new Cancelled();
    if (action === "plain") return { proposal, extras: given };
    if (action === "all") return { proposal, extras: offered };
    if (action === "some") {
      const items = offered.map((value) => ({ value, label: EXTRA_TEXTS[value].label }));
      return { proposal, extras: await askSeveral("Which? Space changes a mark.", items) };
    }
    if (action === "add") await askAccounts(context, machine, identities);
    else await askChanges(context, machine, identities, await askMenu("Which one?", identities.map(itemFor)));
    hasAskedOfDoubts = action === "edit";
  }
}

function menuFor(proposal: Proposal, offered: Extra[], hasIdentities: boolean): MenuItem<Action>[] {
  const names = new Intl.ListFormat("en-GB").format(offered.map((extra) => EXTRA_TEXTS[extra].short));
  const isSetUp = changesNothing(proposal);
  const verb = isSetUp ? "Add" : "Apply this, and add";
  const extras: MenuItem<Action>[] = [
    ...(offered.length > 0 ? [{ value: "all", label: `${verb} ${names}` } as const] : []),
    ...(offered.length > 1 ? [{ value: "some", label: `${verb} some of those` } as const] : []),
  ];
  const plain: MenuItem<Action> = {
    value: "plain",
    label: isSetUp ? "Nothing: there is no change to make" : `Apply this${offered.length > 0 ? " alone" : ""}`,
  };
  return [
    ...(isSetUp ? [plain, ...extras] : [...extras, plain]),
    ...(hasIdentities ? [{ value: "edit", label: "Rename or edit an identity" } as const] : []),
    { value: "add", label: "Add an account" },
    { value: "cancel", label: "Cancel" },
  ];
}

function itemFor(identity: PlannedIdentity): MenuItem<PlannedIdentity> {
  return { value: identity, label: `${identity.alias} (${identity.email ?? "no email"})` };
}

async function askOfDoubts(
  { context }: Session,
  identities: PlannedIdentity[],
  verdicts: Verdicts,
  decided: Verdicts,
): Promise<void> {
  const fitting = (repository: Sighting): PlannedIdentity[] =>
    identities.filter(({ email, server }) => email && server.id === (serverOf(repository) ?? server).id);
  const doubts = [...verdicts].flatMap(([repository, verdict]) =>
    verdict.kind === "doubtful" && fitting(repository).length > 0 ? { repository, suggestion: verdict.suggestion } : [],
  );
  const settle = (repository: Sighting, identity: PlannedIdentity | undefined): void => {
    if (identity) decided.set(repository, { kind: "sure", identity });
  };
  if (doubts.length > 1) {
    const suggested = [...new Set(doubts.flatMap(({ suggestion }) => suggestion?.alias ?? []))];
    const way = await askMenu(`What of the ${plural(doubts.length, "repository", "repositories")} in doubt?`, [
      ...(suggested.length > 0
        ? [{ value: "suggested", label: `Give each its likelier identity (${suggested.join(", ")})` }]
        : []),
      { value: "each", label: "Ask about each" },
      { value: "leave", label: "Leave them as they are" },
    ]);
    if (way === "suggested") for (const { repository, suggestion } of doubts) settle(repository, suggestion);
    if (way !== "each") return;
  }
  for (const { repository, suggestion } of doubts) {
    const others = fitting(repository).filter((identity) => identity !== suggestion);
    const leave = { value: undefined, label: "Leave it as it is" };
    const items = suggestion ? [itemFor(suggestion), ...others.map(itemFor), leave] : [leave, ...others.map(itemFor)];
    settle(
      repository,
      await askMenu<PlannedIdentity | undefined>(`Whose is ${tildePath(context, repository.path)}?`, items),
    );
  }
}
