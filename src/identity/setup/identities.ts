import { addressInComment, settleAddresses, usable } from "./addresses.js";
import {
  accountOf,
  isSameAddress,
  type Key,
  keyInUse,
  type Machine,
  mostCommon,
  type PlannedIdentity,
  type Server,
  type Sighting,
  serverOf,
} from "./model.js";
import { suggestAlias } from "./naming.js";

export function findIdentities(machine: Machine): PlannedIdentity[] {
  const identities = machine.identities.map((identity) => ({ ...identity }));
  const add = (server: Server, key: Key, email?: string): PlannedIdentity => {
    const identity = { alias: "", existing: undefined, applied: undefined, server, key, name: undefined, email };
    identities.push(identity);
    return identity;
  };
  const withKey = (server: Server, key: Key): PlannedIdentity[] =>
    identities.filter((identity) => identity.server.id === server.id && identity.key === key);

  const users = new Map<PlannedIdentity, Sighting[]>();
  for (const repository of machine.repositories) {
    const [server, key] = [serverOf(repository), keyInUse(machine, repository)];
    if (!server || !key || repository.settledAs) continue;
    // Nothing was set up for a plain clone, so an identity that shares its key says nothing of its author.
    const isPlain = repository.keySource === "usual" && repository.emailSource === "usual" && repository.email;
    const owners = withKey(server, key).filter(
      ({ applied, email }) => !isPlain || !applied || isSameAddress(email, repository.email),
    );
    // An alias with no `User git` passes for a login, until a repository shows that it is for git.
    const named = repository.remotes[0]?.alias;
    const identity = named
      ? (identities.find(({ existing }) => existing === named) ??
        Object.assign(add(server, key), { alias: named, existing: named }))
      : (owners[0] ?? add(server, key));
    users.set(identity, [...(users.get(identity) ?? []), repository]);
  }
  settleAddresses(machine, identities, users);

  // An account that no repository uses yet may be the one that some of them were meant for.
  for (const server of new Map(identities.map(({ server }) => [server.id, server])).values()) {
    for (const key of machine.keys) {
      const account = accountOf(machine, { server, key });
      const isKnown = identities.some(
        (other) => other.server.id === server.id && accountOf(machine, other) === account,
      );
      // A deploy key is greeted by its repository's name.
      if (account && !account.includes("/") && !isKnown) add(server, key, addressInComment(key));
    }
  }
  // One account may commit under two addresses, each in a folder of its own.
  for (const { server, key, email } of [...users.keys()].flatMap((user) =>
    (users.get(user) ?? []).flatMap((each) => (each.emailSource === "place" ? { ...user, email: each.email } : [])),
  )) {
    const isKnown = identities.some((other) => other.server.id === server.id && isSameAddress(other.email, email));
    if (key && !isKnown && usable(email)) add(server, key, email);
  }

  for (const identity of identities.filter(({ applied }) => !applied)) {
    const sameAuthor = machine.repositories.filter(({ email }) => isSameAddress(email, identity.email));
    identity.name = mostCommon(sameAuthor.flatMap(({ name }) => name ?? [])) ?? identity.name ?? machine.usualName;
    const clues = { keyFile: identity.key?.file, email: identity.email, account: accountOf(machine, identity) };
    identity.alias ||= suggestAlias(clues, [...machine.takenNames, ...identities.map(({ alias }) => alias)]);
  }
  return identities;
}
