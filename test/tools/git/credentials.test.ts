import fc from "fast-check";
import { expect, test } from "vitest";
import { readGlobalConfig } from "../../../src/tools/git/config.js";
import { configLines } from "../../../src/tools/git/config-text.js";
import { credentialSettings, helperName } from "../../../src/tools/git/credentials.js";
import { newHome } from "../../support/fixtures.js";

const joined = (...parts) => fc.tuple(...parts.map((part) => fc.constantFrom(...part))).map((all) => all.join(""));
const HOSTS = ["git.example.com", "Git.Example.com", "git.example.com:443", "git.example.com:8443", "example.com"];
const PATHS = ["", "/", "/acme", "/acme/", "/Acme", "/acme/app", "/acme/app.git", "/acme-labs/app"];

test("the user name and the helpers for a URL are the ones that git takes", async () => {
  const home = newHome();
  const scope = fc.oneof(
    joined(["https://", "http://"], [...HOSTS, "*.example.com", "*.com"], PATHS),
    fc.constantFrom("", "https://", "example.com", "git.example.com", "git.example.com:8443"),
  );
  const setting = fc.tuple(scope, fc.constantFrom("username", "helper", "reset"));
  const property = fc.asyncProperty(
    fc.array(setting, { minLength: 8, maxLength: 20 }),
    joined(["https://", "http://"], HOSTS, PATHS),
    async (settings, url) => {
      const pairs = settings.map(([prefix, kind], index) => [
        ["credential", prefix, kind === "username" ? kind : "helper"].filter(Boolean).join("."),
        { username: `user${index}`, helper: `!echo ${index} >&2; :`, reset: "" }[kind],
      ]);
      home.write(".gitconfig", `${configLines([["credential.username", "usual"], ...pairs]).join("\n")}\n`);
      const fill = ["-c", "credential.helper=!echo password=any; :", "credential", "fill"];
      const { stdout, stderr } = await home.run("git", fill, { input: `url=${url}\n` });
      const { username, helpers } = credentialSettings(await readGlobalConfig(home.context()), url);
      expect(`username=${username.value}`).toBe(/^username=.*/m.exec(stdout)[0]);
      expect(helpers.map(({ value }) => /\d+/.exec(value)[0])).toEqual(stderr.split("\n").filter(Boolean));
    },
  );
  await fc.assert(property, { seed: 16, numRuns: 80 });
});

test.each([
  ["store --file ~/tokens", "store"],
  ["/usr/lib/git-core/git-credential-libsecret", "libsecret"],
  ["!/usr/bin/gh auth git-credential", "gh"],
  ["!'C:/Program Files/glab/glab.exe' auth git-credential", "glab"],
  ["!f() { echo password=hunter2; }; f", "a shell command"],
])("the helper %s is called %s", (value, name) => {
  expect(helperName({ value })).toBe(name);
});
