import { expect, test } from "vitest";
import { platformOf } from "../../../src/system/platform.js";
import { defaultCloneDirectory, parseCloneArguments } from "../../../src/tools/git/clone-arguments.js";
import { parseGitUrl, parseGitUrlOn } from "../../../src/tools/git/url.js";
import { newHome } from "../../support/fixtures.js";

test.each([
  "git@host:a/b.git",
  "work:app.git",
  "host:/srv/a.git",
  "host:~me/a.git",
  "host:22/a.git",
  "C:/repos/a",
  "C:\\repos\\a",
  "me@corp@host:a:b",
  "git@[::1]:a.git",
  "[host:2222]:a.git",
  "[git@host:2222]:a.git",
  "ssh://host/a.git",
  "ssh://git@host:2222/a%20b.git",
  "ssh://git@host:/a.git",
  "ssh://git@[::1]:2222/~me/a.git",
  "git+ssh://git@host/a",
  "ssh+git://git@host/a",
])("%s is split as git splits it", async (text) => {
  const home = newHome();
  const printed = await home.git(["fetch-pack", "--diag-url", text], await home.repository("any"));
  const git = Object.fromEntries(Array.from(printed.matchAll(/Diag: (\w+)=(.*)/g), (match) => match.slice(1)));
  const { protocol, user, host, port, path } = parseGitUrl(text);
  expect({ protocol, userandhost: user ? `${user}@${host}` : host, port: String(port ?? "NONE"), path }).toEqual({
    ...git,
    url: undefined,
  });
});

test.each([
  ["./a:b", "local"],
  ["/srv/a.git", "local"],
  ["file:///srv/a", "local"],
  ["ext::ssh host", "other"],
  ["https://host/a", "https"],
  ["git://host/a", "git"],
])("%s is %s", (text, protocol) => {
  expect(parseGitUrl(text).protocol).toBe(protocol);
});

test.each([
  ["C:/repos/a", "local"],
  ["c:\\repos\\a", "local"],
  ["C:a", "local"],
  ["\\\\server\\share\\a", "local"],
  ["git@C:repos/a", "ssh"],
  ["C:a:b", "ssh"],
  ["gh:acme/a", "ssh"],
])("on Windows, %s is %s", (text, protocol) => {
  expect(parseGitUrlOn(platformOf({ platform: "win32" }), text).protocol).toBe(protocol);
});

test("clone's options are told from its URL and folder", () => {
  expect(
    parseCloneArguments([
      "-vb",
      "x",
      "--dep",
      "1",
      "--reference=r",
      "-j4",
      "url",
      "--recurse-submodules",
      "--",
      "-dir",
    ]),
  ).toEqual({
    url: "url",
    directory: "-dir",
    options: ["-vb", "x", "--dep", "1", "--reference=r", "-j4", "--recurse-submodules"],
  });
  expect(["h:a/b.git/", "h:b/.git", "h:b"].map((url) => defaultCloneDirectory(url, []))).toEqual(["b", "b", "b"]);
});
