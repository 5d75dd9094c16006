import type { SignMode } from "./author.js";

export interface IdentityRecord {
  alias: string;
  /** The name that the user calls the host by, where the alias's HostName is another. */
  host?: string | undefined;
  name?: string | undefined;
  email?: string | undefined;
  /** Its login on its forge. Over HTTPS, git asks for this account's credential. */
  account?: string | undefined;
  /** Commits under these were made as this identity too. */
  formerEmails?: string[] | undefined;
  /** Whether the SSH key is set up for signing. */
  signsWithKey: boolean;
  sign: SignMode;
  gpgKey?: string | undefined;
  /** The user's own GPG or X.509 key for this address, which stays in use. Found anew at each change. */
  keptSigner?: { format: string; key: string } | undefined;
  /** Known from a hand-made set-up, which still decides where it applies. */
  imported?: boolean | undefined;
  keyCreatedAt?: string | undefined;
  /** What a rollback restores with each `.old-<timestamp>` file. */
  earlierKeys?: { file: string; email?: string | undefined; createdAt?: string | undefined }[] | undefined;
}

/** With neither `dir` nor `remote`, it is the default. */
export interface Rule {
  alias: string;
  /** A real, absolute path. */
  dir?: string | undefined;
  /** `HOST/OWNER[/…]` */
  remote?: string | undefined;
  https: boolean;
  /** The user's own git config carries this rule out. */
  imported?: boolean | undefined;
}

/** A repository that chose an identity. Its submodules cannot see its config, so they are found by this path. */
export interface Selection {
  gitDir: string;
  alias: string;
  signs: boolean;
  /** The alias is named like its host, so only the selection can tell gt's script that it beats the remote rules. */
  isPinned?: boolean | undefined;
  /** The repository's own `core.sshCommand`, which the selection hides from git. */
  sshCommand?: string | undefined;
  /** Origin's URL, where it is a web one. The selection beats any remote rule for it. */
  webUrl?: string | undefined;
  /** The repository's own settings that the selection took out, by key. */
  replaced?: Record<string, string> | undefined;
  /** The author as it was last copied into the repository's config. */
  copied?: { name?: string | undefined; email?: string | undefined } | undefined;
  since: string;
}

/** Where an alias led when gt last saw its Host block. URLs that name the alias may outlive the block. */
export interface Destination {
  alias: string;
  hostname: string;
  /** As in `IdentityRecord`. */
  host?: string | undefined;
  port: number;
  user?: string | undefined;
  keyFile?: string | undefined;
  /** The alias's name of today, after `gt ssh rename`. */
  renamedTo?: string | undefined;
}

export const API_KINDS = ["github", "gitlab", "gitea", "bitbucket"] as const;
export type ApiKind = (typeof API_KINDS)[number];

/** What ssh and git config cannot say. It holds no secret. Its paths are absolute, though not on disk. */
export interface Store {
  version: 2;
  /** The home whose path a gt of format 1 wrote into git's config, until the next change has put `~` there. */
  absoluteHome?: string | undefined;
  identities: IdentityRecord[];
  rules: Rule[];
  /** `gt profile default --none` */
  requiresRule?: boolean | undefined;
  /** Addresses that repositories committed under until `select` gave them an identity. They are the user's own. */
  replacedEmails?: string[] | undefined;
  selections: Selection[];
  /** Repositories that only push through an alias, after `select --push`. */
  pushSelections?: Pick<Selection, "gitDir" | "alias">[] | undefined;
  destinations?: Destination[] | undefined;
  /** Whether gt has seen `GIT_SSH` set. Not every program that runs gt has the variables of the user's shell. */
  hasGitSsh?: boolean | undefined;
  /** The git folders of repositories whose own config would make git die on gt's conditions for URLs. */
  sheltered?: string[] | undefined;
  /** `path` is the repository's path in its SSH URL. `host` is as in `IdentityRecord`. */
  deployKeys: { alias: string; host?: string | undefined; repo: string; path: string; createdAt: string }[];
  /** Public keys that a rotation has replaced here, and has yet to delete on the forge. */
  retiring: { alias: string; publicKey: string }[];
  forges: { host: string; kind: ApiKind; apiUrl?: string | undefined }[];
  /** Whether the vault's master is the passphrase of the CA's key. */
  caUsesVault?: boolean | undefined;
  /** The global `user.signingkey`, where gt set it. */
  globalSigningKey?: string | undefined;
}
