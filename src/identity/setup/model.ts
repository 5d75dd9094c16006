// What `gt setup` sees of a machine, and what it makes of that.
import type { Rule } from "../../store/types.js";
import type { PublicKey } from "../../tools/openssh/public-key.js";

/** One SSH service. A forge is the same on all its names and ports. */
export interface Server {
  id: string;
  /** What the user calls it. */
  name: string;
  port: number | undefined;
  user: string | undefined;
}

export interface Key {
  /** Its blob; or, for an old encrypted file that hides it, the path. */
  id: string;
  /** None for a key that lives in an agent alone. */
  file: string | undefined;
  publicKey: PublicKey | undefined;
  /** The socket of an agent that offers it. */
  agent: string | undefined;
  /** Whether the file signs without a passphrase or a touch. */
  isOpen: boolean;
}

export interface RemoteSighting {
  /** None unless git reaches it over SSH. */
  server: Server | undefined;
  /** The scopes of the remote rules that would apply, longest first. */
  scopes: string[];
  /** The one among them that names its owner. */
  owner: string | undefined;
  /** The alias that the stored URL names. */
  alias: string | undefined;
}

/** A repository as it is today. */
export interface Sighting {
  path: string;
  /** The main one first. */
  remotes: RemoteSighting[];
  name: string | undefined;
  email: string | undefined;
  /** `own`: in the repository's config. `place`: by a conditional include. `usual`: nothing suggests a choice. */
  emailSource: "usual" | "place" | "own";
  /** Whether the repository's config holds the email, and so beats every rule. */
  holdsEmail: boolean;
  /** Which of the user's addresses most of their recent commits here have. Read only if the email is the usual one. */
  pastEmail: string | undefined;
  /** Those that ssh may sign in with, in its order. */
  keys: Key[];
  /** As for the email. An alias in the URL counts as `place`. */
  keySource: "usual" | "place" | "own";
  /** The identity that one of gt's own rules or selections gives it already. The default does not count. */
  settledAs: string | undefined;
  isSelected: boolean;
}

export interface PlannedIdentity {
  alias: string;
  /** Its name in the ssh config, where it is there already. */
  existing: string | undefined;
  /** The author that gt applies today, where it does. */
  applied: { name: string | undefined; email: string | undefined } | undefined;
  server: Server;
  /** None for one that is to be made. */
  key: Key | undefined;
  name: string | undefined;
  email: string | undefined;
  /** Whether the user has asked for it, so that it is set up even with no repository. */
  isWanted?: boolean;
  /** A folder that the user has given it. */
  folder?: string | undefined;
}

/** What a server said of a key. `account` is null where it took the key without naming one. */
export type KeyAnswer = { account: string | null } | "refused";

export interface Machine {
  usualName: string | undefined;
  usualEmail: string | undefined;
  repositories: Sighting[];
  keys: Key[];
  /** The aliases for git, hand-written ones too. */
  identities: PlannedIdentity[];
  /** gt's own, and those that the user's config carries out. */
  rules: Rule[];
  refusesDefault: boolean;
  /** Every name in the ssh config. */
  takenNames: string[];
  /** By `answerId`. Empty until the servers are asked. */
  answers: Map<string, KeyAnswer>;
}

export function answerId(server: Server, key: Key): string {
  return `${server.id} ${key.id}`;
}

export function accountOf(
  { answers }: Machine,
  { server, key }: Pick<PlannedIdentity, "server" | "key">,
): string | null {
  const answer = key && answers.get(answerId(server, key));
  return typeof answer === "object" ? answer.account : null;
}

export function serverOf({ remotes }: Sighting): Server | undefined {
  return remotes[0]?.server;
}

/** The key that a repository signs in with today, where that is certain. */
export function keyInUse({ answers }: Machine, repository: Sighting): Key | undefined {
  const server = serverOf(repository);
  if (!server) return undefined;
  const [first, ...others] = repository.keys.filter((key) => answers.get(answerId(server, key)) !== "refused");
  return first && (others.length === 0 || answers.has(answerId(server, first))) ? first : undefined;
}

export function isSameAddress(a: string | undefined, b: string | undefined): boolean {
  return a?.toLowerCase() === b?.toLowerCase();
}

/** What a repository should be. */
export type Verdict =
  | { kind: "sure"; identity: PlannedIdentity }
  /** It stays as it is, unless a person says otherwise. */
  | { kind: "doubtful"; reason: string; suggestion: PlannedIdentity | undefined }
  | { kind: "stays" }
  /** Nothing shows that the user works there, so any rule may cover it. */
  | { kind: "free" };

export function mostCommon<T>(values: T[]): T | undefined {
  const counts = new Map<T, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}
