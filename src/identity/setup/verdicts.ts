import { isInside } from "../../system/paths.js";
// Which identity each repository should have. Where the signs disagree, gt does not choose.
import {
  accountOf,
  isSameAddress,
  keyInUse,
  type Machine,
  type PlannedIdentity,
  type Sighting,
  serverOf,
  type Verdict,
} from "./model.js";

export type Verdicts = Map<Sighting, Verdict>;

export function judgeRepositories(machine: Machine, identities: PlannedIdentity[]): Verdicts {
  const verdicts: Verdicts = new Map(machine.repositories.map((each) => [each, judge(machine, identities, each)]));
  const isChoice = ({ keySource, emailSource, settledAs }: Sighting): boolean =>
    settledAs !== undefined || keySource !== "usual" || emailSource !== "usual";
  const chosenByOwner = new Map<string | undefined, PlannedIdentity[]>();
  for (const [repository, verdict] of verdicts) {
    const identity =
      verdict.kind === "sure"
        ? verdict.identity
        : identities.find(({ existing }) => existing && existing === repository.settledAs);
    const owner = repository.remotes[0]?.owner;
    if (owner && identity && isChoice(repository))
      chosenByOwner.set(owner, [...(chosenByOwner.get(owner) ?? []), identity]);
  }
  // A plain clone among an owner's other repositories, which were all given another identity, was most likely forgotten.
  for (const [repository, verdict] of verdicts) {
    const owner = repository.remotes[0]?.owner;
    const [other, ...rest] = chosenByOwner.get(owner) ?? [];
    if (verdict.kind !== "sure" || isChoice(repository) || !other || [other, ...rest].includes(verdict.identity))
      continue;
    const isOwnAccount = owner?.endsWith(`/${accountOf(machine, verdict.identity)?.toLowerCase()}`);
    if (!isOwnAccount && other.server.id === serverOf(repository)?.id)
      verdicts.set(repository, doubt(`the other repositories of ${owner} have another identity`, other));
  }
  // A folder that the user has given an identity settles what was open there.
  for (const [repository, { kind }] of verdicts) {
    const isItsFolder = ({ folder, server }: PlannedIdentity): boolean =>
      folder !== undefined && isInside(folder, repository.path) && server.id === (serverOf(repository) ?? server).id;
    const identity = (kind === "doubtful" || kind === "stays") && !repository.settledAs && identities.find(isItsFolder);
    if (identity) verdicts.set(repository, { kind: "sure", identity });
  }
  return verdicts;
}

function doubt(reason: string, suggestion: PlannedIdentity | undefined): Verdict {
  return { kind: "doubtful", reason, suggestion };
}

function judge(machine: Machine, identities: PlannedIdentity[], repository: Sighting): Verdict {
  if (repository.settledAs) return { kind: "stays" };
  const { email, emailSource, keySource, pastEmail } = repository;
  const server = serverOf(repository);
  const here = identities.filter((identity) => identity.email && (!server || identity.server.id === server.id));
  const withAddress = (address: string | undefined, among = here): PlannedIdentity | undefined =>
    among.find((identity) => isSameAddress(identity.email, address));
  const [byEmail, byPast] = [withAddress(email), withAddress(pastEmail)];
  const pastDoubt =
    emailSource === "usual" &&
    pastEmail &&
    !isSameAddress(pastEmail, email) &&
    doubt(`your commits there are by ${pastEmail}`, byPast);

  if (!server) {
    if (emailSource === "usual" && !pastEmail) return { kind: "free" };
    return pastDoubt || (byEmail ? { kind: "sure", identity: byEmail } : { kind: "stays" });
  }
  const key = keyInUse(machine, repository);
  if (!key) return doubt(whyNoKey(machine, repository), (emailSource === "usual" && byPast) || byEmail);
  const owners = here.filter((identity) => identity.key === key);
  const byKey =
    owners.find(({ existing }) => existing && existing === repository.remotes[0]?.alias) ??
    withAddress(email, owners) ??
    owners[0];
  if (!byKey) return doubt("no address is known for its key", undefined);
  const isPlain = keySource === "usual" && emailSource === "usual";
  if (isPlain && email && !isSameAddress(byKey.email, email)) return { kind: "stays" };
  if (emailSource === "usual")
    return (keySource === "usual" && byKey !== byPast && pastDoubt) || { kind: "sure", identity: byKey };
  if (isSameAddress(byKey.email, email)) return { kind: "sure", identity: byKey };
  if (!byEmail) return { kind: "stays" };
  return doubt("its key is one identity's, and its author another's", keySource === "usual" ? byEmail : byKey);
}

function whyNoKey({ answers }: Machine, { keys }: Sighting): string {
  if (keys.length === 0) return "gt cannot tell which key it uses";
  return answers.size > 0 && keys.length === 1
    ? "its host refuses its key"
    : "ssh offers several keys, and its host has confirmed none";
}
