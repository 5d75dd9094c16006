import type { KeyType } from "../openssh/keygen.js";

export type ForgeKind = "github" | "gitlab" | "gitea" | "bitbucket" | "azure";

export interface KnownForge {
  kind: ForgeKind;
  /** The name in its web addresses. */
  host: string;
  /** The names in its SSH URLs, old ones too. The first is the one to write. */
  sshHosts: [string, ...string[]];
  /** Its name for SSH on port 443. */
  fallbackHost?: string;
  sshUser: string;
  keyType: KeyType;
}

const USUAL = { sshUser: "git", keyType: "ed25519" } as const;
const FORGES: KnownForge[] = [
  { ...USUAL, kind: "github", host: "github.com", sshHosts: ["github.com"], fallbackHost: "ssh.github.com" },
  { ...USUAL, kind: "gitlab", host: "gitlab.com", sshHosts: ["gitlab.com"], fallbackHost: "altssh.gitlab.com" },
  { ...USUAL, kind: "gitea", host: "codeberg.org", sshHosts: ["codeberg.org"] },
  { ...USUAL, kind: "gitea", host: "gitea.com", sshHosts: ["gitea.com"] },
  {
    ...USUAL,
    kind: "bitbucket",
    host: "bitbucket.org",
    sshHosts: ["ssh.bitbucket.org", "bitbucket.org"],
    fallbackHost: "altssh.bitbucket.org",
  },
  {
    ...USUAL,
    kind: "azure",
    host: "dev.azure.com",
    sshHosts: ["ssh.dev.azure.com", "vs-ssh.visualstudio.com"],
    keyType: "rsa",
  },
];

export function knownForge(hostname: string): KnownForge | undefined {
  const host = hostname.toLowerCase();
  const tenant = /^([a-z0-9-]+)\.ghe\.com$/.exec(host)?.[1];
  if (tenant) return { ...USUAL, kind: "github", host, sshHosts: [host], sshUser: tenant };
  return FORGES.find((forge) => [forge.host, forge.fallbackHost, ...forge.sshHosts].includes(host));
}

/** One name for all of a forge's names: `ssh.github.com` is `github.com`. */
export function canonicalHost(hostname: string): string {
  return knownForge(hostname)?.host ?? hostname.toLowerCase();
}

export function isSameHost(a: string, b: string): boolean {
  return canonicalHost(a) === canonicalHost(b);
}

/** The host to write for SSH. It is the given one, except for a web host such as `bitbucket.org` that takes no SSH. */
export function sshHostFor(hostname: string): string {
  const forge = knownForge(hostname);
  return forge?.host === hostname.toLowerCase() && forge.sshHosts[0] !== forge.host ? forge.sshHosts[0] : hostname;
}

export function takesNoSsh(hostname: string): boolean {
  return sshHostFor(hostname) !== hostname;
}

const USER_KEY_PAGES: Record<ForgeKind, string> = {
  github: "/settings/ssh/new",
  gitlab: "/-/user_settings/ssh_keys",
  gitea: "/user/settings/keys",
  bitbucket: "/account/settings/ssh-keys/",
  azure: "/YOUR-ORGANIZATION/_usersSettings/keys",
};

/** Where a person pastes their public key. */
export function userKeyPage(hostname: string): string | undefined {
  const forge = knownForge(hostname);
  return forge && `https://${forge.host}${USER_KEY_PAGES[forge.kind]}`;
}

const DEPLOY_KEY_PAGES: Partial<Record<ForgeKind, string>> = {
  github: "/settings/keys/new",
  gitlab: "/-/settings/repository#js-deploy-keys-settings",
  gitea: "/settings/keys",
  bitbucket: "/admin/access-keys/",
};

export function deployKeyPage(hostname: string, repo: string): string | undefined {
  const forge = knownForge(hostname);
  const page = forge && DEPLOY_KEY_PAGES[forge.kind];
  return page && `https://${forge.host}/${repo}${page}`;
}
