import { randomBytes } from "node:crypto";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { text } from "node:stream/consumers";
import { DIALECTS } from "./forge-dialects.js";

export const TOKEN = "s3cret-t0ken-0123456789";
const blobOf = (key) => key.split(" ")[1];

/** A well-formed public key that nobody holds. */
export function madeUpKey() {
  return `ssh-ed25519 ${Buffer.concat([Buffer.from("\0\0\0\x0bssh-ed25519\0\0\0\x20"), randomBytes(32)]).toString("base64")}`;
}

export async function listen(home, server) {
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  home.onDispose(() => server.close().closeAllConnections());
  return server.address().port;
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
      forge.addKey(account, key.key);
      return key;
    },
  };

  function answer({ method, url, headers, body }) {
    if (headers.authorization !== dialect.authorization(TOKEN) || !headers["user-agent"]) return dialect.badToken;
    const path = url.pathname.slice(dialect.prefix.length);
    if (path === "/user") return [200, dialect.account(api.account)];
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

    if (method === "GET") {
      const [parameter, usual, largest] = dialect.paging;
      const [size, page] = [
        Math.min(Number(url.searchParams.get(parameter) ?? usual), largest),
        Number(url.searchParams.get("page") ?? 1),
      ];
      const next = new URL(url);
      next.searchParams.set("page", page + 1);
      const items = keys.slice((page - 1) * size, page * size).map(dialect.render);
      return [
        200,
        ...dialect.page(items, { page, total: keys.length, next: page * size < keys.length ? next.href : undefined }),
      ];
    }
    if (method === "POST") {
      const entry = dialect.read(body);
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
