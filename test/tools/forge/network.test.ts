import { readFileSync } from "node:fs";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { readLiveIds } from "../../../src/machines/deploy-keys/live-ids.js";
import { findToken, requireUsableToken } from "../../../src/tools/forge/api/token.js";
import { newHome } from "../../support/fixtures.js";
import { ALIAS, withApi } from "../../support/fleet.js";
import { TOKEN } from "../../support/forge-api.js";
import { makeCertificate, startProxy } from "../../support/tls.js";
import { githubDescription } from "../../support/tools.js";

test("gt's requests to GitHub, and the stand-in's replies, fit GitHub's own description", async () => {
  const { home, forge, api, register } = await withApi("github");
  await register();
  await home.must("gt", ["deploy-key", "audit"]);
  api.add("user", { key: await home.add("work", forge.flags), title: "old" });
  await home.must("gt", ["ssh", "upload", "work", "--signing"]);
  await home.must("gt", ["ssh", "rotate", "work", "--upload", "--revoke"]);
  await home.must("gt", ["deploy-key", "remove", ALIAS, "--revoke"]);
  api.intercept = ({ method }) => (method === "POST" ? api.dialect.inUse : undefined);
  await register();

  const description = JSON.parse(readFileSync(githubDescription(), "utf8"));
  const follow = (node) =>
    node?.$ref
      ? node.$ref
          .split("/")
          .slice(1)
          .reduce((parent, key) => parent[key], description)
      : node;
  const inline = (node) =>
    typeof node !== "object" || node === null
      ? node
      : Array.isArray(node)
        ? node.map(inline)
        : Object.fromEntries(Object.entries(follow(node)).map(([key, value]) => [key, inline(value)]));
  const ajv = new Ajv({ strict: false, validateFormats: false });
  const faults = (schema, value) => (ajv.validate(inline(schema), value) ? [] : ajv.errors);
  const operations = new Set();
  for (const { method, url, body, reply } of api.requests) {
    const template = url.pathname
      .replace("/acme/app/", "/{owner}/{repo}/")
      .replace(/signing_keys\/\d+/, "signing_keys/{ssh_signing_key_id}")
      .replace(/\/\d+$/, "/{key_id}");
    const operation = description.paths[template][method.toLowerCase()];
    operations.add(operation.operationId);
    expect(operation.parameters?.map((parameter) => follow(parameter).name) ?? []).toEqual(
      expect.arrayContaining([...url.searchParams.keys()]),
    );
    if (body) {
      const { schema } = operation.requestBody.content["application/json"];
      expect(faults({ ...schema, additionalProperties: false }, body)).toEqual([]);
    }
    const schema = follow(operation.responses[reply[0]]).content?.["application/json"].schema;
    // The stand-in gives only the two fields of a profile that gt reads.
    if (template === "/user")
      expect(Object.keys(follow(schema.oneOf[0]).properties)).toEqual(expect.arrayContaining(Object.keys(reply[1])));
    else if (schema) expect(faults(schema, reply[1])).toEqual([]);
  }
  expect(operations.size).toBe(10);
});

test("an extra CA and a proxy are honoured, and so is NO_PROXY", async () => {
  const { file, ...tls } = await makeCertificate(newHome());
  const { home, api, url } = await withApi("gitlab", { tls });
  const { url: HTTPS_PROXY, tunnels } = await startProxy(home, () => new URL(api.url).port);
  const audit = (env) => home.gt(["deploy-key", "audit", url, ...api.flags], { env });

  expect((await audit({})).stderr).toContain("NODE_EXTRA_CA_CERTS");
  expect((await audit({ NODE_EXTRA_CA_CERTS: file, HTTPS_PROXY })).status).toBe(0);
  expect((await audit({ SSL_CERT_FILE: file, HTTPS_PROXY, no_proxy: "example.com, 127.0.0.1" })).status).toBe(0);
  expect(tunnels).toEqual([new URL(api.url).host]);
});

test("plain HTTP beyond loopback, an unknown forge and an endless rate limit are refused", async () => {
  const { home, api, url } = await withApi("gitlab");
  const audit = async (...flags) => (await home.gt(["deploy-key", "audit", url, ...flags])).stderr;
  expect(await audit()).toContain("Give --forge");
  expect(await audit("--forge", "gitlab", "--api-url", "http://forge.invalid/api")).toContain("plain HTTP");
  api.intercept = () => [429, "", { "retry-after": "0" }];
  expect([await audit(...api.flags), api.requests.length]).toEqual([expect.stringContaining("is used up"), 5]);
  api.intercept = () => [429, "", { "retry-after": "3600" }];
  expect(await audit(...api.flags)).toContain("Try again in 60 min");
});

test("a token goes only to the host that it is for", async () => {
  const home = newHome();
  home.program("gh", '[ "$4" = ghe.example ] && echo "from-gh$GH_ENTERPRISE_TOKEN"');
  const [github, enterprise, gitlab] = [
    { host: "github.com", kind: "github" },
    { host: "ghe.example", kind: "github" },
    { host: "gitlab.com", kind: "gitlab" },
  ];
  const source = (env, forge, others = []) =>
    findToken(home.context({ env: { ...home.env, ...env } }), forge, others, async () => undefined)
      .then((token) => requireUsableToken(token).value)
      .catch((error) => error.code);
  expect(await source({ GITHUB_TOKEN: "a", GITTOOL_FORGE_TOKEN: `${TOKEN}\n` }, github)).toBe(TOKEN);
  expect(await source({ GITHUB_TOKEN: "a" }, github)).toBe("a");
  expect(await source({ GITHUB_TOKEN: "a" }, enterprise)).toBe("from-gh");
  expect(await source({ GH_ENTERPRISE_TOKEN: "a", GH_HOST: "other.example" }, enterprise)).toBe("from-gh");
  expect(await source({ GITLAB_TOKEN: "a", GITLAB_HOST: "https://gitlab.example" }, gitlab)).toBe("no-token");
  expect(await source({ GITTOOL_FORGE_TOKEN: "a" }, gitlab, [github])).toBe("no-token");
  expect(await source({ GITTOOL_FORGE_TOKEN: "a", GITTOOL_FORGE_HOST: "gitlab.com" }, gitlab, [github])).toBe("a");
  expect(await source({ GITLAB_TOKEN: "a\r\nX: y" }, gitlab)).toBe("bad-token");
});

test.each([
  ["a byte-order mark and CRLF", "\ufeffi-aaa\r\ni-bbb\r\n"],
  ["CR, blanks and capitals", " I-AAA\u00a0\r\ri-bbb\t"],
  ["UTF-16", Buffer.from("\ufeffi-aaa\r\ni-bbb", "utf16le")],
  ["UTF-16BE with no mark", Buffer.from("i-aaa\ni-bbb", "utf16le").swap16()],
  ["CSV", '"id";"name"\n"i-aaa";"web 1"\n“i-bbb”,\n'],
  ["JSON", '["i-aaa","i-bbb"]'],
  ["one line of tabs, with a comment", "i-aaa\ti-bbb # live\n"],
])("a list of ids saved with %s is read whole", (_, contents) => {
  expect([...readLiveIds(Buffer.from(contents), "list")]).toEqual(expect.arrayContaining(["i-aaa", "i-bbb"]));
});

test.each(["", "\ufeff\r\n", "[]", Buffer.from("caf\xe9", "latin1")])("the list %j is refused", (contents) => {
  expect(() => readLiveIds(Buffer.from(contents), "list")).toThrow(/lists no id|encoding/);
});
