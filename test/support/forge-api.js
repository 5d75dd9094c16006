import { randomBytes } from "node:crypto";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { text } from "node:stream/consumers";
import { DIALECTS } from "./forge-dialects.js";
import { listen } from "./tls.js";

export const TOKEN = "s3cret-t0ken-0123456789";
export const JOB_TOKEN = "ghs_0f-a-j0b-0123456789";
const blobOf = (key) => key.split(" ")[1];

/** A well-formed public key that nobody holds. */
export function madeUpKey() {
  return `ssh-ed25519 ${Buffer.concat([Buffer.from("\0\0\0\x0bssh-ed25519\0\0\0\x20"), randomBytes(32)]).toString("base64")}`;
}

/** A stand-in for one forge's HTTP API. The keys that it takes really open `forge`'s sshd. */
export async function startForgeApi(home, forge, kind, { tls } = {}) {
  const dialect = DIALECTS[kind];
  let lastId = 0;
  const api = {
    dialect,
    account: "octo",
    repositories: new Set(["acme/app"]),
    /** From an old name to the new. */
    renamed: new Map(),
    keys: [],
    /** GitLab's protected branches and tags: from a name to the ids of the deploy keys that may push to it. */
    protected: { branches: new Map(), tags: new Map() },
    /** As GitLab's free edition did: it answers 200 to a grant, and drops it. */
    ignoresGrants: false,
    demandsExpiry: false,
    forbidsDeployKeys: false,
    /** The SSH server takes each new key for a stranger's, once. */
    lags: false,
    requests: [],
    /** Sees each request first, and may answer `[status, body, headers]`, "drop", or "drop after". */
    intercept: () => undefined,
    titles: (list = "acme/app") => api.keys.filter((key) => key.list === list).map(({ title }) => title),

    add(list, entry, { opens = true } = {}) {
      lastId += 1;
      const key = { createdAt: new Date().toISOString(), writable: false, ...entry, id: lastId, list };
      api.keys.push(key);
      if (list === "signing" || !opens) return key;
      const account = list === "user" ? api.account : `deploy-${key.id}`;
      if (list !== "user") forge.allow(account, list, { readOnly: !key.writable });
      if (api.lags) forge.answer(key.key, `rm "$answer"\n${dialect.unknownKey}`);
      forge.addKey(account, key.key);
      return key;
    },
  };

  function page(url, all) {
    const [parameter, usual, largest] = dialect.paging;
    const size = Math.min(Number(url.searchParams.get(parameter) ?? usual), largest);
    const page = Number(url.searchParams.get("page") ?? 1);
    const next = new URL(url);
    next.searchParams.set("page", page + 1);
    const items = all.slice((page - 1) * size, page * size);
    return [
      200,
      ...dialect.page(items, { page, total: all.length, next: page * size < all.length ? next.href : undefined }),
    ];
  }

  function answerProtected({ method, url, body }, [, kind, name]) {
    const render = ([ref, ids]) => ({
      name: ref,
      [kind === "tags" ? "create_access_levels" : "push_access_levels"]: [null, ...ids].map((id) => ({
        access_level: 40,
        deploy_key_id: id,
      })),
    });
    if (method === "GET") return page(url, [...api.protected[kind]].map(render));
    const ids = api.protected[kind].get(decodeURIComponent(name));
    if (method !== "PATCH" || kind === "tags" || !ids) return dialect.notFound;
    if (!api.ignoresGrants) ids.push(...body.allowed_to_push.map((level) => level.deploy_key_id));
    return [200, render([decodeURIComponent(name), ids])];
  }

  function answer({ method, url, headers, body }) {
    if (headers.authorization === dialect.authorization(JOB_TOKEN)) return dialect.jobToken;
    if (headers.authorization !== dialect.authorization(TOKEN) || !headers["user-agent"]) return dialect.badToken;
    const path = url.pathname.slice(dialect.prefix.length);
    if (path === "/user") return [200, dialect.account(api.account)];
    const refs = dialect.protectedRefs?.exec(path);
    if (refs) return answerProtected({ method, url, body }, refs);
    const [route, match] =
      Object.entries(dialect.routes)
        .map(([name, pattern]) => [name, pattern.exec(path)])
        .find(([, found]) => found) ?? [];
    if (!match) return dialect.notFound;
    const [list, rest] = [route === "deploy" ? decodeURIComponent(match[1]) : route, path.slice(match[0].length)];
    if (api.renamed.has(list)) {
      return [
        ...dialect.moved(method),
        { location: `${url.origin}${dialect.prefix}${dialect.movedPath(api.renamed.get(list))}${rest}${url.search}` },
      ];
    }
    if (route === "deploy" && !api.repositories.has(list)) return dialect.notFound;
    const keys = api.keys.filter((key) => key.list === list);

    if (method === "GET") return page(url, keys.map(dialect.render));
    if (method === "POST") {
      const entry = dialect.read(body, url.searchParams);
      if (api.forbidsDeployKeys && route === "deploy") return dialect.deployKeysForbidden;
      if (api.demandsExpiry && !entry.expiresAt) return dialect.expiryDemanded;
      const isUsed = api.keys.some(
        (key) => blobOf(key.key) === blobOf(entry.key) && (key.list === "signing") === (list === "signing"),
      );
      if (isUsed) return dialect.inUse;
      if (dialect.titleTaken && keys.some(({ title }) => title === entry.title)) return dialect.titleTaken;
      return [dialect.createdStatus?.(list) ?? 201, dialect.render(api.add(list, entry, { opens: !api.isDeaf }))];
    }
    const key = keys.find(({ id }) => decodeURIComponent(rest).replace(/[/{}]/g, "") === String(id));
    if (!key) return dialect.notFound;
    api.keys.splice(api.keys.indexOf(key), 1);
    for (const refs of Object.values(api.protected))
      for (const [name, ids] of refs)
        refs.set(
          name,
          ids.filter((id) => id !== key.id),
        );
    if (list !== "signing") forge.removeKey(key.key);
    return [204, ""];
  }

  async function handle(incoming, response) {
    const payload = await text(incoming);
    const request = {
      method: incoming.method,
      url: new URL(incoming.url, api.url),
      headers: incoming.headers,
      body: payload && JSON.parse(payload),
    };
    api.requests.push(request);
    const staged = await api.intercept(request);
    request.reply = Array.isArray(staged) ? staged : staged === "drop" ? undefined : answer(request);
    if (typeof staged === "string") return incoming.socket.destroy();
    const [status, body, headers] = request.reply;
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  }

  const port = await listen(home, tls ? createSecureServer(tls, handle) : createServer(handle));
  api.url = `http${tls ? "s" : ""}://127.0.0.1:${port}${dialect.prefix}`;
  api.flags = ["--forge", kind, "--api-url", api.url];
  return api;
}
