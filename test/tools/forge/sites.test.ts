import { expect, test } from "vitest";
import { DIALECTS } from "../../../src/tools/forge/api/dialects.js";
import { siteName } from "../../../src/tools/forge/sites.js";
import { newHome, startForge } from "../../support/fixtures.js";
import { startForgeApi, TOKEN } from "../../support/forge-api.js";
import { forgeNamed } from "../../support/named-forge.js";

/** A GitLab whose SSH host is `ssh.corp.invalid`, and whose web side is on loopback, below /gitlab. */
async function splitGitLab() {
  const { home, forge } = await forgeNamed("ssh.corp.invalid");
  await forge.createRepository("acme/app", ["octo"]);
  const api = await startForgeApi(home, forge, "gitlab");
  api.intercept = ({ url }) => {
    if (!url.pathname.startsWith("/gitlab/")) return [404, {}];
    url.pathname = url.pathname.slice("/gitlab".length);
  };
  const root = `${new URL(api.url).origin}/gitlab`;
  Object.assign(home.env, { GITLAB_TOKEN: TOKEN, GITLAB_HOST: root });
  return { home, forge, api, root };
}

test("the token of the web host serves the SSH host, and web URLs then lead to the same repository", async () => {
  const { home, api, root } = await splitGitLab();
  const deploy = ["deploy", "git@ssh.corp.invalid:acme/app.git", "a", "--register", "--forge", "gitlab"];
  expect((await home.gt(deploy)).stderr).toContain(`give --api-url ${root}/api/v4`);
  expect(api.requests).toEqual([]);
  await home.must("gt", [...deploy, "--api-url", `${root}/api/v4`]);
  await home.must("gt", ["deploy", `${root}/acme/app.git`, "b", "--register"]);
  expect(await home.json(["deploy-key", "list"])).toMatchObject([{ host: "ssh.corp.invalid", repo: "acme/app" }]);
  expect(api.titles()).toHaveLength(1);

  const app = await home.repository("c", { origin: `${root}/acme/app.git` });
  await home.must("gt", ["remote-proto", "git"], app);
  expect(await home.git(["ls-remote", "--get-url"], app)).toBe("git@ssh.corp.invalid:acme/app.git");
});

test.each(["the flag", "glab's variable"])("%s tells the sub-path on the first run", async (source) => {
  const { home, forge, api, root } = await splitGitLab();
  home.write(".ssh/config", `Host 127.0.0.1\n  Port ${forge.port}\n`);
  home.write(".ssh/known_hosts", forge.knownHost);
  if (source === "the flag") home.env.GITLAB_HOST = undefined;
  const flags = source === "the flag" ? ["--api-url", `${root}/api/v4`] : [];
  await home.must("gt", ["deploy", `${root}/acme/app.git`, "app", "--register", "--forge", "gitlab", ...flags]);
  expect([api.titles().length, forge.log().at(-1)]).toEqual([1, "deploy-1 upload-pack acme/app"]);
});

test("the API goes by the name that the user gave the host, not by the alias's HostName", async () => {
  const home = newHome();
  const forge = await startForge(home);
  await forge.createRepository("acme/app", ["octo"]);
  const api = await startForgeApi(home, forge, "gitlab");
  home.write(".ssh/config", `Host git.corp.invalid\n  HostName 127.0.0.1\n  Port ${forge.port}\n`);
  Object.assign(home.env, { GITTOOL_FORGE_TOKEN: TOKEN, GITTOOL_FORGE_HOST: "git.corp.invalid" });

  await home.add("work", ["--hostname", "git.corp.invalid", "--upload", ...api.flags]);
  await home.must("gt", ["ssh", "upload", "work"]);
  await home.must("gt", ["ssh", "rotate", "work", "--upload"]);
  expect(api.titles("user")).toHaveLength(1);
  await home.must("gt", ["deploy", "git@git.corp.invalid:acme/app.git", "app", "--register"]);
  await home.must("gt", ["deploy", "app", "--register"]);
  expect(await home.json(["deploy-key", "audit"])).toMatchObject({ keys: [{ findings: [] }], errors: [] });
  await home.must("gt", ["deploy-key", "remove", "deploy--127.0.0.1--acme-app", "--revoke"]);
  expect(api.titles()).toEqual([]);
});

test.each([
  ["git.corp.example", "10.0.0.5", [], "git.corp.example"],
  ["git.corp.example", "10.0.0.5", ["10.0.0.5"], "10.0.0.5"],
  ["corp", "git.corp.example", [], "git.corp.example"],
  ["git.corp.example-work", "git.corp.example", [], "git.corp.example"],
  ["work.gitlab.com", "altssh.gitlab.com", [], "gitlab.com"],
  ["github.com", "localhost", ["localhost"], "github.com"],
  [undefined, "ssh.github.com", [], "github.com"],
])("%s at %s, with the GitLabs %j remembered, is %s", (given, hostname, remembered, name) => {
  const sites = remembered.map((host) => ({ host, kind: "gitlab" }));
  expect(siteName(sites, given, hostname)).toBe(name);
});

test.each([
  [{}, "https://h.example"],
  [{ GITLAB_HOST: "http://h.example/" }, "https://h.example"],
  [{ GITLAB_HOST: "h.example:8443" }, "https://h.example:8443"],
  [{ GL_HOST: "https://h.example/gitlab/api/v4/" }, "https://h.example/gitlab"],
  [{ GITLAB_HOST: "https://other.example/gitlab" }, "https://h.example"],
  [{ CI_SERVER_URL: "https://web.example/git", CI_SERVER_SHELL_SSH_HOST: "h.example" }, "https://web.example/git"],
])("under %j, the API of the GitLab at h.example is below %s", (env, root) => {
  expect(DIALECTS.gitlab.apiUrl("h.example", env)).toBe(`${root}/api/v4`);
});
