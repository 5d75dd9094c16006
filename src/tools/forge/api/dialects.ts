import type { ApiKind } from "../../../store/types.js";
import type { Environment } from "../../../system/context.js";
import { keyLine } from "../../openssh/public-key.js";
import type { Reply } from "./client.js";
import type { Dialect, NewKey } from "./dialect.js";

function segments(repo: string): string {
  return repo.split("/").map(encodeURIComponent).join("/");
}

function titled({ key, title }: NewKey): object {
  return { key: keyLine(key), title };
}

/** Left out, `read_only` means writable. */
function withReadOnly(key: NewKey): object {
  return { ...titled(key), read_only: !key.writable };
}

function linkedPage({ headers, url }: Reply): URL | undefined {
  const target = /<([^>]*)>[^,<]*\brel="?next"?/.exec(String(headers.link ?? ""))?.[1];
  return target === undefined ? undefined : new URL(target, url);
}

function numberedPage({ url }: Reply, page: number): URL {
  const next = new URL(url);
  next.searchParams.set("page", String(page));
  return next;
}

function hostOf(setting: string | undefined): string | undefined {
  return setting?.replace(/^\w+:\/\/|(:\d+)?(\/.*)?$/g, "").toLowerCase() || undefined;
}

const github: Dialect = {
  apiUrl: (host) => (/^github\.com$|\.ghe\.com$/.test(host) ? `https://api.${host}` : `https://${host}/api/v3`),
  // As gh has it: the plain variables are for GitHub's own hosts, unless Actions runs on this server.
  tokenVariables(host, env) {
    const home = hostOf(env.GITHUB_SERVER_URL) ?? (host.endsWith(".ghe.com") ? host : "github.com");
    const isOwn = /^github\.com$|\.ghe\.com$/.test(host);
    const enterprise = isOwn
      ? []
      : ["GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN"].map((name) => ({ name, host: hostOf(env.GH_HOST) }));
    return [...enterprise, ...["GH_TOKEN", "GITHUB_TOKEN"].map((name) => ({ name, host: home }))];
  },
  tokenPage: "settings/tokens/new?description=gt&scopes=repo,workflow,read:org,admin:public_key,admin:ssh_signing_key",
  headers: (token) => ({ Authorization: `Bearer ${token}`, Accept: "application/vnd.github+json" }),
  pageSize: ["per_page", "100"],
  nextPage: linkedPage,
  deployKeys: (repo) => ({
    path: `/repos/${segments(repo)}/keys`,
    body: withReadOnly,
    needs: "admin rights on the repository, with the repo scope or the Administration permission",
    scope: "repo",
  }),
  userKeys: () => ({
    path: "/user/keys",
    body: titled,
    needs: "the admin:public_key scope, or the Git SSH keys permission",
    scope: "admin:public_key",
  }),
  signingKeys: {
    path: "/user/ssh_signing_keys",
    body: titled,
    needs: "the admin:ssh_signing_key scope, or the SSH signing keys permission",
    scope: "admin:ssh_signing_key",
  },
  rotationCost: (host) =>
    `A new key lacks the old one's authorisations for single sign-on. If an organisation of yours uses that, choose "Configure SSO" beside the new key at https://${host}/settings/keys`,
  blindWaitSeconds: 60,
};

/** glab's setting, or a CI job's own server. It is a host's name or a URL. */
function gitlabAddress(env: Environment): string | undefined {
  return env.GITLAB_HOST || env.GITLAB_URI || env.GL_HOST || env.CI_SERVER_URL || env.CI_SERVER_HOST;
}

/** The address tells of a port or a sub-path. A job is also told its server's host for SSH. */
function gitlabApiUrl(host: string, env: Environment): string {
  const jobsServer = host === hostOf(env.CI_SERVER_SHELL_SSH_HOST) ? env.CI_SERVER_URL : undefined;
  const address = [gitlabAddress(env), env.CI_SERVER_URL].find((each) => hostOf(each) === host) ?? jobsServer ?? host;
  const [, scheme = "https://", root = host] = /^(\w+:\/\/)?(.*?)(?:\/api\/v4)?\/*$/.exec(address) ?? [];
  return root.toLowerCase() === host ? `https://${host}/api/v4` : `${scheme}${root}/api/v4`;
}

const gitlab: Dialect = {
  apiUrl: gitlabApiUrl,
  tokenVariables: (_, env) =>
    ["GITLAB_TOKEN", "GITLAB_ACCESS_TOKEN"].map((name) => ({
      name,
      host: hostOf(gitlabAddress(env)),
    })),
  tokenPage: "-/user_settings/personal_access_tokens?name=gt&scopes=api,write_repository",
  headers: (token) => ({ Authorization: `Bearer ${token}` }),
  pageSize: ["per_page", "100"],
  // Its links carry the server's own idea of its address, which a proxy may not share.
  nextPage: (reply) =>
    reply.headers["x-next-page"] ? numberedPage(reply, Number(reply.headers["x-next-page"])) : linkedPage(reply),
  deployKeys: (repo) => ({
    path: `/projects/${encodeURIComponent(repo)}/deploy_keys`,
    body: (key) => ({ ...titled(key), can_push: key.writable ?? false, expires_at: key.expiresAt?.toISOString() }),
    needs: "the api scope, and the right to administer the project",
  }),
  // A key can be added only once, so it is added for both uses, unless it replaces one that had less.
  userKeys: () => ({
    path: "/user/keys",
    body: (key) => ({
      ...titled(key),
      usage_type: key.usage ?? "auth_and_signing",
      expires_at: key.expiresAt?.toISOString(),
    }),
    needs: "the api scope",
  }),
  expiringKeys: ["user", "deploy"],
  hasGrants: true,
  blindWaitSeconds: 2,
};

const gitea: Dialect = {
  apiUrl: (host) => `https://${host}/api/v1`,
  tokenVariables: () => [{ name: "GITEA_TOKEN" }, { name: "FORGEJO_TOKEN" }],
  tokenPage: "user/settings/applications",
  headers: (token) => ({ Authorization: `token ${token}` }),
  // The server cuts this down to its own limit.
  pageSize: ["limit", "1000"],
  // Its key lists have no links, only a total.
  nextPage: (reply, seen) =>
    seen >= Number(reply.headers["x-total-count"])
      ? undefined
      : numberedPage(reply, Number(reply.url.searchParams.get("page") ?? 1) + 1),
  deployKeys: (repo) => ({
    path: `/repos/${segments(repo)}/keys`,
    body: withReadOnly,
    needs: "the write:repository scope, and admin rights on the repository",
  }),
  userKeys: () => ({ path: "/user/keys", body: titled, needs: "the write:user scope" }),
  signingAdvice: "Signatures count there only once you verify the key, in the account's SSH settings.",
  rotationCost: (host) =>
    `Once the old key is deleted on ${host}, every commit that it signed shows as unverified there. The new key's signatures count only after you verify it, in the account's SSH settings.`,
  hasUniqueTitles: true,
  blindWaitSeconds: 2,
};

const labelled = ({ key, title }: NewKey): object => ({ key: keyLine(key), label: title });

const bitbucket: Dialect = {
  apiUrl: () => "https://api.bitbucket.org/2.0",
  tokenVariables: () => [{ name: "BITBUCKET_TOKEN" }, { name: "BITBUCKET_API_TOKEN" }],
  tokenPage: "https://id.atlassian.com/manage-profile/security/api-tokens",
  // An API token goes with its owner's email; an access token goes alone.
  headers(token, { BITBUCKET_EMAIL: email }) {
    const pair = token.includes(":") ? token : email && `${email}:${token}`;
    return { Authorization: pair ? `Basic ${Buffer.from(pair).toString("base64")}` : `Bearer ${token}` };
  },
  pageSize: ["pagelen", "100"],
  nextPage({ json, url }) {
    const { next } = json as { next?: unknown };
    return typeof next === "string" ? new URL(next, url) : undefined;
  },
  deployKeys: (repo) => ({
    path: `/repositories/${segments(repo)}/deploy-keys`,
    body: labelled,
    needs: "the admin:repository scope, and write: and delete:ssh-key",
  }),
  userKeys: ({ id }) => ({
    path: `/users/${encodeURIComponent(id)}/ssh-keys`,
    body: labelled,
    query: ({ expiresAt }) => (expiresAt ? [["expires_on", expiresAt.toISOString()]] : []),
    needs: "the read:, write: and delete:ssh-key scopes, and read:user",
  }),
  expiringKeys: ["user"],
  hasOnlyReadKeys: true,
  blindWaitSeconds: 2,
};

export const DIALECTS: Record<ApiKind, Dialect> = { github, gitlab, gitea, bitbucket };
