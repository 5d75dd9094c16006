import { createServer } from "node:http";
import { hostname } from "node:os";
import { describe, expect, test } from "vitest";
import { eventually } from "../../support/fixtures.js";
import { ALIAS, whileFetching, withApi } from "../../support/fleet.js";
import { madeUpKey, TOKEN } from "../../support/forge-api.js";
import { listen } from "../../support/tls.js";

const blobOf = (key) => key.split(" ")[1];
const writes = (api) => api.requests.map(({ method }) => method).filter((method) => method !== "GET");
const once = (api, method, answer) => {
  let isSpent = false;
  api.intercept = (request) => {
    if (isSpent || request.method !== method) return undefined;
    isSpent = true;
    return answer;
  };
};

describe.each(["github", "gitlab", "gitea", "bitbucket"])("%s", (kind) => {
  test("a deploy key is registered, used, and rotated while a loop of fetches sees no failure", async () => {
    const { home, api, register } = await withApi(kind);
    expect((await register()).status).toBe(0);
    expect(api.keys).toMatchObject([{ title: hostname(), writable: false }]);
    expect((await home.run("git", ["push", "origin", "HEAD:other"], { cwd: "app" })).status).not.toBe(0);
    expect((await register()).status).toBe(0);
    const [old, config] = [api.keys[0].key, home.read(".ssh/config")];

    const { failures, fetches } = await whileFetching(home, "app", () =>
      home.must("gt", ["deploy-key", "rotate", ALIAS]),
    );
    expect([failures, fetches > 3]).toEqual([[], true]);
    expect(api.keys.map(({ key }) => blobOf(key))).toEqual([blobOf(home.read(`.ssh/deploy-keys/${ALIAS}.pub`))]);
    expect(blobOf(api.keys[0].key)).not.toBe(blobOf(old));
    expect([home.read(".ssh/config"), Object.keys(home.snapshot(".ssh/deploy-keys"))]).toEqual([
      config,
      [ALIAS, `${ALIAS}.pub`],
    ]);
    expect((await home.gt(["deploy-key", "audit"])).status).toBe(0);

    await home.must("gt", ["deploy-key", "remove", ALIAS, "--revoke"]);
    expect(api.keys).toEqual([]);
    expect((await home.run("grep", ["-rl", TOKEN, home.root])).stdout).toBe("");
  });

  test("--write lets the key push, where the forge can", async () => {
    const { home, api, register } = await withApi(kind);
    const { status, stderr } = await register("--write", "--title", "web1");
    if (kind === "bitbucket")
      return expect([status, stderr, home.exists(".ssh/deploy-keys")]).toEqual([
        1,
        expect.stringContaining("always read-only"),
        false,
      ]);
    await home.git(["push", "origin", "HEAD:other"], { cwd: "app" });
    expect(api.titles()).toEqual(["web1"]);
  });

  test("a person's key is uploaded once, after naming the account, and rotated", async () => {
    const { home, forge, api, url } = await withApi(kind);
    const added = await home.gt(
      [
        "ssh",
        "add",
        "--alias",
        "work",
        "--email",
        "w@example.com",
        ...forge.flags,
        "--upload",
        ...api.flags,
        "--passphrase-stdin",
      ],
      { input: "sesame" },
    );
    expect(added).toMatchObject({ status: 0, stderr: expect.stringMatching(/^The token belongs to octo/) });
    expect(await home.must("gt", ["ssh", "upload", "work"])).toContain("already");
    await home.must("gt", ["ssh", "upload", "work", "--signing"]);
    await home.useAgent();
    await home.must("gt", ["ssh", "rotate", "work", "--upload", "--passphrase-stdin"], { input: "another" });
    const current = blobOf(home.read(".ssh/id_ed25519_work.pub"));
    expect(api.keys.filter(({ list }) => list === "user").map(({ key }) => blobOf(key))).toEqual([current]);
    expect(api.titles("signing")).toHaveLength(kind === "github" ? 2 : 0);
    await home.must("gt", ["clone", url]);
  });

  test("audit reads every page in the fewest requests, and names each kind of finding", async () => {
    const { home, api, url, register } = await withApi(kind);
    await register();
    api.keys.length = 0;
    for (let index = 0; index < 200; index += 1)
      api.add("acme/app", { key: madeUpKey(), title: `k${index}` }, { opens: false });
    Object.assign(api.keys[199], { writable: true, createdAt: "2020-01-01T00:00:00Z" });
    api.requests.length = 0;
    const { status, stdout } = await home.gt(["deploy-key", "audit", url, "--json"]);
    const { keys } = JSON.parse(stdout);
    expect([status, keys.length, api.requests.length]).toEqual([1, 201, 200 / api.dialect.paging[2]]);
    expect(keys[0]).toMatchObject({ alias: ALIAS, findings: ["only-here"] });
    expect(keys[200].findings).toEqual(["only-there", "too-old", ...(kind === "bitbucket" ? [] : ["writable"])]);
  });

  test("prune lists first, and deletes only dead machines' keys", async () => {
    const { home, api, url } = await withApi(kind);
    for (const title of ["web1 (i-aaa)", "web2 (i-bbb)", "web3 (i-ccc) ~2", "a laptop"])
      api.add("acme/app", { key: madeUpKey(), title });
    const prune = ["deploy-key", "prune", url, ...api.flags, "--match", "\\((.*)\\)$", "--keep-from", "-"];
    expect(await home.must("gt", prune, { input: "i-aaa\ni-ccc\n" })).toBe("dead\tweb2 (i-bbb)");
    expect((await home.gt([...prune, "--yes"], { input: "\n# none\n" })).stderr).toContain("lists no id");
    const strict = ["deploy-key", "prune", url, "--match", "\\((i-\\w+)\\)", "--keep-from", "-", "--yes"];
    expect((await home.gt(strict, { input: "An error occurred (AuthFailure)" })).stderr).toContain("looks like an id");
    expect(writes(api)).toEqual([]);
    await home.must("gt", [...prune, "--yes"], { input: "i-aaa\ni-ccc\n" });
    expect(api.titles()).toEqual(["web1 (i-aaa)", "web3 (i-ccc) ~2", "a laptop"]);
  });

  test("an ephemeral key works for its run, and is revoked after a failure or a signal", async () => {
    const { home, api, url } = await withApi(kind);
    const before = home.snapshot();
    const exec = (script) => ["exec", "--ephemeral", url, ...api.flags, "--", "sh", "-c", script];
    const failed = await home.gt(exec(`env; git ls-remote ${url} && exit 5`), { env: { COPY: TOKEN } });
    expect([failed.status, failed.stdout.includes(TOKEN), api.keys]).toEqual([5, false, []]);
    const { child, output, done } = home.start("gt", exec("echo up; exec sleep 30"));
    await eventually(() => output.stdout);
    expect(Boolean(api.keys[0].expiresAt)).toBe(kind === "gitlab");
    child.kill("SIGTERM");
    expect([(await done).signal, api.keys, home.snapshot(), home.snapshot("../tmp")]).toEqual([
      "SIGTERM",
      [],
      before,
      {},
    ]);
  });

  test("each failure has its own message, and none shows the token", async () => {
    const { home, api, register } = await withApi(kind);
    const messageFor = async (prepare) => {
      prepare();
      const { status, stderr } = await register();
      expect([status, stderr.includes(TOKEN)]).toEqual([1, false]);
      return stderr;
    };
    expect(await messageFor(() => once(api, "GET", api.dialect.badToken))).toContain(
      "rejects the token from GITTOOL_FORGE_TOKEN",
    );
    expect(await messageFor(() => once(api, "POST", api.dialect.missingScope))).toContain("lacks a scope");
    expect(await messageFor(() => once(api, "GET", api.dialect.notFound))).toContain("has no repository acme/app");
    expect(await messageFor(() => once(api, "GET", [200, "<html>Sign in</html>"]))).toContain("is not JSON");
    expect(await messageFor(() => once(api, "POST", [422, { message: `Bad ${TOKEN}` }]))).toContain("It said: Bad ***");
    expect(
      await messageFor(() => api.add("user", { key: home.read(`.ssh/deploy-keys/${ALIAS}.pub`), title: "mine" })),
    ).toContain("in use elsewhere");
  });

  test("a renamed repository is followed with a warning, and a rate limit is waited out visibly", async () => {
    const { home, api, forge } = await withApi(kind);
    api.renamed.set("acme/old", "acme/app");
    api.add("acme/app", { key: madeUpKey(), title: "web (dead)" });
    once(api, "DELETE", api.dialect.rateLimit());
    const { stderr } = await home.gt(
      [
        "deploy-key",
        "prune",
        forge.url("acme/old"),
        ...api.flags,
        "--match",
        "\\((.*)\\)",
        "--keep-from",
        "-",
        "--yes",
      ],
      { input: "live" },
    );
    expect(stderr).toMatch(/acme\/old was renamed.*rate limit.*Waiting \d s/s);
    expect(api.keys).toEqual([]);
  });

  test("a write whose reply was lost is checked, and repeated only if it did not arrive", async () => {
    const { home, api, register } = await withApi(kind);
    once(api, "POST", "drop after");
    expect((await register()).status).toBe(0);
    once(api, "DELETE", "drop after");
    await home.must("gt", ["deploy-key", "remove", ALIAS, "--revoke"]);
    once(api, "POST", "drop");
    expect((await register()).status).toBe(0);
    expect([writes(api), api.keys.length]).toEqual([["POST", "DELETE", "POST", "POST"], 1]);
  });

  test("the token follows no redirect and no next-page link to another origin", async () => {
    const { home, api, url } = await withApi(kind);
    const seen = [];
    const elsewhere = `http://127.0.0.1:${await listen(
      home,
      createServer((request, response) => response.end(String(seen.push(request.url)))),
    )}/keys`;
    const item = api.dialect.render({ id: 1, key: madeUpKey(), title: "k", createdAt: "2026-01-01T00:00:00Z" });
    const paged =
      kind === "bitbucket"
        ? [200, { values: [item], next: elsewhere }]
        : [200, [item], { link: `<${elsewhere}>; rel="next"` }];
    for (const answer of [[302, "", { location: elsewhere }], ...(kind === "gitea" ? [] : [paged])]) {
      once(api, "GET", answer);
      expect((await home.gt(["deploy-key", "audit", url, ...api.flags])).stderr).toContain(
        "will not send its token there",
      );
    }
    expect(seen).toEqual([]);
  });
});
