import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";

export async function listen(home, server) {
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  home.onDispose(() => server.close().closeAllConnections());
  return server.address().port;
}

/** A self-signed certificate for loopback and these names. `file` is for a client to trust. */
export async function makeCertificate(home, names = []) {
  const [key, file] = ["tls-key", "tls-cert"].map((name) => join(home.root, name));
  const subjects = ["IP:127.0.0.1", ...names.map((name) => `DNS:${name}`)].join(",");
  await home.must("openssl", [
    ...["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"],
    ...["-keyout", key, "-out", file, "-subj", "/CN=forge", "-addext", `subjectAltName=${subjects}`],
  ]);
  return { key: home.read(key), cert: home.read(file), file };
}

/** An HTTP proxy. `portFor` gives the loopback port for a `host:port`, or nothing to refuse it. */
export async function startProxy(home, portFor) {
  const tunnels = [];
  const proxy = createServer().on("connect", (request, client) => {
    tunnels.push(request.url);
    client.on("error", () => {});
    const port = portFor(request.url);
    if (!port) return client.end("HTTP/1.1 403 Forbidden\r\n\r\n");
    const server = connect(port, "127.0.0.1", () => client.write("HTTP/1.1 200 OK\r\n\r\n"));
    client.pipe(server.on("error", () => {})).pipe(client);
  });
  return { url: `http://127.0.0.1:${await listen(home, proxy)}`, tunnels };
}
