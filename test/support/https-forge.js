import { spawn } from "node:child_process";
import { createServer } from "node:https";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { listen, makeCertificate, startProxy } from "./tls.js";

const REQUEST = /^\/(.+?)(?:\.git)?\/(info\/refs|git-(?:upload|receive)-pack)$/;

export const tokenOf = (account) => `s3cret-of-${account}`;

function tokenIn({ authorization = "", "private-token": token }) {
  const [scheme, value = ""] = authorization.split(" ");
  return (
    token ??
    (scheme === "Basic"
      ? Buffer.from(value, "base64")
          .toString()
          .replace(/^[^:]*:/, "")
      : value)
  );
}

/**
 * git's http-backend behind TLS and Basic authentication, for the repositories and the access list of `forge`. As on a
 * real forge, the token says whose request it is, and a path's case and `.git` do not matter. `/user` names the account.
 * The server is also reached under each of `names`, through a proxy that refuses every other host.
 */
export async function startHttpsForge(home, forge, { names = [] } = {}) {
  const web = { lines: [], offers: [] };

  async function serveGit(request, response, account, [, path, rest], url) {
    const repository = path.toLowerCase();
    const service = (url.searchParams.get("service") ?? rest).replace("git-", "");
    if (rest === "info/refs") web.lines.push(`${account} ${service} ${repository}`);
    const access = home.read(join(forge.root, "access")).split("\n");
    const grants = [`${account} ${repository}`, `${account} ${repository} ${service}`, `* ${repository} ${service}`];
    if (!grants.some((line) => access.includes(line))) return response.writeHead(404).end("Repository not found.");
    const backend = spawn("git", ["http-backend"], {
      env: {
        PATH: home.env.PATH,
        GIT_CONFIG_GLOBAL: "/dev/null",
        GIT_HTTP_EXPORT_ALL: "1",
        GIT_PROJECT_ROOT: forge.gitDir(repository),
        GIT_PROTOCOL: request.headers["git-protocol"] ?? "",
        PATH_INFO: `/${rest}`,
        QUERY_STRING: url.search.slice(1),
        REQUEST_METHOD: request.method,
        REMOTE_USER: account,
        CONTENT_TYPE: request.headers["content-type"] ?? "",
        HTTP_CONTENT_ENCODING: request.headers["content-encoding"] ?? "",
      },
    });
    request.pipe(backend.stdin.on("error", () => {}));
    const output = await buffer(backend.stdout);
    const end = output.indexOf("\r\n\r\n");
    const head = output.subarray(0, end).toString().split("\r\n");
    const { Status: status = "200", ...headers } = Object.fromEntries(head.map((line) => line.split(": ")));
    response.writeHead(Number.parseInt(status, 10), headers).end(output.subarray(end + 4));
  }

  function handle(request, response) {
    const url = new URL(request.url, `https://${request.headers.host}`);
    const token = tokenIn(request.headers);
    if (token) web.offers.push({ host: url.host, token });
    const account = /^s3cret-of-(.+)$/.exec(token)?.[1];
    const json = { "content-type": "application/json" };
    if (!account) return response.writeHead(401, { ...json, "www-authenticate": 'Basic realm="forge"' }).end("{}");
    const match = REQUEST.exec(url.pathname);
    if (match) return serveGit(request, response, account, match, url);
    if (!url.pathname.endsWith("/user")) return response.writeHead(404, json).end("{}");
    response.writeHead(200, json).end(JSON.stringify({ login: account, username: account, id: 7 }));
  }

  const { file, ...tls } = await makeCertificate(home, names);
  const port = await listen(home, createServer(tls, handle));
  const proxy = await startProxy(
    home,
    (target) => names.some((name) => target.toLowerCase() === `${name}:443`) && port,
  );
  Object.assign(home.env, {
    GIT_SSL_CAINFO: file,
    SSL_CERT_FILE: file,
    https_proxy: proxy.url,
    no_proxy: "127.0.0.1",
    GIT_TERMINAL_PROMPT: "0",
  });
  if (home.env.GIT_ALLOW_PROTOCOL) home.env.GIT_ALLOW_PROTOCOL += ":https";

  const origin = names[0] ? `https://${names[0]}` : `https://127.0.0.1:${port}`;
  return Object.assign(web, {
    origin,
    port,
    url: (repository) => `${origin}/${repository}.git`,
    /** The accounts that the server saw since the last call. */
    seen: () => [...new Set(web.lines.splice(0).map((line) => line.split(" ")[0]))],
    /** Gives git's helper an account's token, as after a sign-in. */
    remember: (account, at = origin) =>
      home.git(["credential", "approve"], { input: `url=${at}\nusername=${account}\npassword=${tokenOf(account)}\n` }),
  });
}
