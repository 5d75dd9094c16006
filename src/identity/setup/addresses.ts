// Which address goes with which key. A clone in the wrong folder must not give a whole account another's address.
import { emailFault } from "../../store/author.js";
import { usableEmailOf } from "../keys/key-email.js";
import { isSameAddress, type Key, type Machine, type PlannedIdentity, type Sighting } from "./model.js";

interface Claim {
  identity: PlannedIdentity;
  email: string;
  /** Of the identity's repositories, the part that has the address. */
  share: number;
  strength: number;
}

/** Gives an address to each identity that gt does not apply yet. `users` has the repositories that use its key. */
export function settleAddresses(
  machine: Machine,
  all: PlannedIdentity[],
  users: Map<PlannedIdentity, Sighting[]>,
): void {
  const usual = usable(machine.usualEmail);
  const open = new Map([...users].filter(([{ applied }]) => !applied));
  const claims = [...open].flatMap(([identity, repositories]) => claimsOf(identity, repositories));
  const settled = all.filter(({ applied }) => applied);
  const give = (identity: PlannedIdentity, email: string | undefined): void => {
    identity.email = email;
    settled.push(identity);
    open.delete(identity);
  };
  const isTaken = ({ identity, email }: Claim): boolean =>
    settled.some((other) => other.server.id === identity.server.id && isSameAddress(other.email, email));

  // A clone that nothing was set up for shows what goes with the usual key.
  for (const [identity, repositories] of open)
    if (usual && repositories.some((each) => each.keySource === "usual" && each.emailSource === "usual"))
      give(identity, usual);
  // Repositories may have the usual address for want of another, so it goes to one key of a server, which mostly has it.
  for (const claim of claims.sort((a, b) => b.strength - a.strength)) {
    const { identity, email, share } = claim;
    const isWeak = isSameAddress(email, usual) && (share < 0.5 || addressInComment(identity.key, usual));
    if (open.has(identity) && !isTaken(claim) && !isWeak) give(identity, email);
  }
  // What is left shares an address with another key, where its repositories agree on one that was chosen or used.
  for (const [identity, repositories] of open) {
    const isUsed = repositories.some(({ pastEmail }) => pastEmail !== undefined);
    const shared = claims.find((claim) => claim.identity === identity && claim.share > 0.5);
    const isMeant = shared && (isUsed || !isSameAddress(shared.email, usual));
    identity.email = addressInComment(identity.key, usual) ?? (isMeant ? shared.email : undefined);
  }
}

function claimsOf(identity: PlannedIdentity, repositories: Sighting[]): Claim[] {
  const emails = repositories.flatMap(
    ({ email, emailSource, pastEmail }) => usable(emailSource === "usual" ? (pastEmail ?? email) : email) ?? [],
  );
  return [...new Set(emails)].map((email) => {
    const count = emails.filter((other) => isSameAddress(other, email)).length;
    const share = count / repositories.length;
    return { identity, email, share, strength: count * share };
  });
}

/** The address in a key's comment, unless it is `besides`. */
export function addressInComment(key: Key | undefined, besides?: string): string | undefined {
  const email = usableEmailOf(key?.publicKey);
  return email && !isMachines(email) && !isSameAddress(email, besides) ? email : undefined;
}

/** ssh-keygen's own comment, and git's guess, are the login at the machine's name. */
function isMachines(email: string): boolean {
  return /@([^.]+|.+\.(local|lan|localdomain|home|internal|\(none\)))$/i.test(email);
}

export function usable(email: string | undefined): string | undefined {
  return email && !emailFault(email) ? email : undefined;
}
