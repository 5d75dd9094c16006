import type { Environment } from "../../../system/context.js";
import type { PublicKey } from "../../openssh/public-key.js";
import type { Reply } from "./client.js";

/** A key as a forge lists it. */
export interface RemoteKey {
  id: string;
  title: string;
  /** `undefined` for a kind that gt does not know. */
  key: PublicKey | undefined;
  writable: boolean;
  /** A GitHub organisation that forbids deploy keys switches off those that it has. */
  isDisabled: boolean;
  createdAt: Date | undefined;
  expiresAt: Date | undefined;
  /** GitLab alone keeps both kinds in one list. */
  usage: string | undefined;
}

export interface NewKey {
  key: PublicKey;
  title: string;
  writable?: boolean | undefined;
  /** Ignored where the forge has no expiry. */
  expiresAt?: Date | undefined;
  usage?: string | undefined;
}

export type KeyKind = "user" | "deploy";

export interface Account {
  name: string;
  id: string;
}

/** A variable that may hold a token, and the host that it is for, if anything says. */
export interface TokenVariable {
  name: string;
  host?: string | undefined;
}

/** One list of keys: GET and POST at `path`, DELETE at `path/ID`. */
export interface Endpoint {
  path: string;
  body(key: NewKey): object;
  query?(key: NewKey): [name: string, value: string][];
  /** What the token needs, in the forge's terms. */
  needs: string;
  /** The scope that gh must ask for. */
  scope?: string;
}

/** All that differs between the forges' APIs. */
export interface Dialect {
  apiUrl(host: string, env: Environment): string;
  tokenVariables(host: string, env: Environment): TokenVariable[];
  /** Where a person makes a token: relative to the forge's web root, or a whole URL. */
  tokenPage: string;
  headers(token: string, env: Environment): Record<string, string>;
  /** The query that asks for the largest pages. */
  pageSize: [name: string, value: string];
  nextPage(reply: Reply, seen: number): URL | undefined;
  deployKeys(repo: string): Endpoint;
  userKeys(account: Account): Endpoint;
  /** Where signing keys are a list of their own. */
  signingKeys?: Endpoint;
  /** What a person must still do before a key's signatures count. */
  signingAdvice?: string;
  /** What a person's old key takes with it when it is deleted. */
  rotationCost?(host: string): string;
  /** The kinds of key that can be given an expiry. */
  expiringKeys?: KeyKind[];
  /** Whether protected branches and tags name the deploy keys that may push to them. */
  hasGrants?: boolean;
  hasUniqueTitles?: boolean;
  hasOnlyReadKeys?: boolean;
  blindWaitSeconds: number;
}
