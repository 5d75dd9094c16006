import type { SignMode } from "../../store/author.js";
import type { KeyType } from "../../tools/openssh/keygen.js";

export const PROFILE_VERSION = 1;
export const PROFILE_SIZE_LIMIT = 256 * 1024;

export interface ProfileIdentity {
  alias: string;
  line: number;
  host: string;
  port?: number;
  user?: string;
  keyType?: KeyType;
  /** With `email`: undefined where the file leaves it open. */
  name?: string;
  email?: string;
  account?: string;
  sign?: SignMode;
  gpgKey?: string;
  /** Whether a new key is set up for signing. */
  keySigns?: boolean;
}

/** With neither `dir` nor `remote`, it is the default. */
export interface ProfileRule {
  alias: string;
  line: number;
  /** As written, so it may start with `~`. */
  dir?: string;
  remote?: string;
  https: boolean;
}

/** What a profile file says. Whatever it does not mention stays as it is. */
export interface ProfileFile {
  /** What errors call it. */
  source: string;
  identities: ProfileIdentity[];
  rules: ProfileRule[];
  requiresRule?: boolean;
  guard?: boolean;
}
