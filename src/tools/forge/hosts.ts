import type { ApiKind } from "../../store/types.js";
import type { KeyType } from "../openssh/keygen.js";
import { AZURE_ORGANIZATION_HOST, AZURE_PATHS, type PathStyle, SOURCEHUT_PATHS, USUAL_PATHS } from "./path-styles.js";

export interface KnownForge {
  /** The kind of its API, where gt speaks that. */
  kind?: ApiKind;
  /** The name in its web addresses. */
  host: string;
  /** Older names in its web addresses. */
  otherWebHosts?: RegExp;
  /** The names in its SSH URLs, old ones too. The first is the one to write. */
  sshHosts: [string, ...string[]];
  /** Its name for SSH on port 443. */
  fallbackHost?: string;
  sshUser: string;
  paths: PathStyle;
  keyType: KeyType;
  /** A path on `host`, or a whole URL. */
  userKeyPage: string;
  /** Below a repository's page. Left out where gt knows of no deploy keys. */
  deployKeyPage?: string;
}

const USUAL = { sshUser: "git", paths: USUAL_PATHS, keyType: "ed25519" } as const;
const GITHUB = {
  ...USUAL,
  kind: "github",
  userKeyPage: "/settings/ssh/new",
  deployKeyPage: "/settings/keys/new",
} as const;
const GITEA = { ...USUAL, kind: "gitea", userKeyPage: "/user/settings/keys", deployKeyPage: "/settings/keys" } as const;

const FORGES: KnownForge[] = [
  { ...GITHUB, host: "github.com", sshHosts: ["github.com"], fallbackHost: "ssh.github.com" },
  {
    ...USUAL,
    kind: "gitlab",
    host: "gitlab.com",
    sshHosts: ["gitlab.com"],
    fallbackHost: "altssh.gitlab.com",
    userKeyPage: "/-/user_settings/ssh_keys",
    deployKeyPage: "/-/settings/repository#js-deploy-keys-settings",
  },
  { ...GITEA, host: "codeberg.org", sshHosts: ["codeberg.org"] },
  { ...GITEA, host: "gitea.com", sshHosts: ["gitea.com"] },
  {
    ...USUAL,
    kind: "bitbucket",
    host: "bitbucket.org",
    sshHosts: ["ssh.bitbucket.org", "bitbucket.org"],
    fallbackHost: "altssh.bitbucket.org",
    userKeyPage: "/account/settings/ssh-keys/",
    deployKeyPage: "/admin/access-keys/",
  },
  {
    ...USUAL,
    host: "dev.azure.com",
    otherWebHosts: AZURE_ORGANIZATION_HOST,
    sshHosts: ["ssh.dev.azure.com", "vs-ssh.visualstudio.com"],
    paths: AZURE_PATHS,
    keyType: "rsa",
    userKeyPage: "/YOUR-ORGANIZATION/_usersSettings/keys",
  },
  {
    ...USUAL,
    host: "git.sr.ht",
    sshHosts: ["git.sr.ht"],
    paths: SOURCEHUT_PATHS,
    userKeyPage: "https://meta.sr.ht/keys",
  },
];

function isWebHost(forge: KnownForge, host: string): boolean {
  return host === forge.host || Boolean(forge.otherWebHosts?.test(host));
}

/** Every name that an SSH URL may give the forge, the usual one first. */
export function sshNamesOf({ sshHosts, fallbackHost }: KnownForge): string[] {
  return fallbackHost ? [...sshHosts, fallbackHost] : sshHosts;
}

export function knownForge(hostname: string): KnownForge | undefined {
  const host = hostname.toLowerCase();
  const tenant = /^([a-z0-9-]+)\.ghe\.com$/.exec(host)?.[1];
  if (tenant) return { ...GITHUB, host, sshHosts: [host], sshUser: tenant };
  return FORGES.find((forge) => isWebHost(forge, host) || sshNamesOf(forge).includes(host));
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
  const [forge, host] = [knownForge(hostname), hostname.toLowerCase()];
  return forge && isWebHost(forge, host) && host !== forge.sshHosts[0] ? forge.sshHosts[0] : hostname;
}

export function takesNoSsh(hostname: string): boolean {
  return sshHostFor(hostname) !== hostname;
}

/** Where a person pastes their public key. */
export function userKeyPage(hostname: string): string | undefined {
  const forge = knownForge(hostname);
  return forge && new URL(forge.userKeyPage, `https://${forge.host}`).href;
}

export function deployKeyPage(hostname: string, repo: string): string | undefined {
  const forge = knownForge(hostname);
  return forge?.deployKeyPage && `https://${forge.host}/${repo}${forge.deployKeyPage}`;
}
