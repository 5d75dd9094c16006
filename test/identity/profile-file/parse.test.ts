import { expect, test } from "vitest";
import { parseProfile } from "../../../src/identity/profile-file/parse.js";

const START = "# A comment\n[identity work]\nhost = github.com\n";

test.each([
  ["ProxyCommand = true", 'no setting "proxycommand"'],
  ["gpg.program = true", 'no setting "gpg.program"'],
  ["constructor = x", 'no setting "constructor"'],
  ["Match exec true", "not SETTING = VALUE"],
  ["[core]", "only kind of section"],
  ["[identity -oX]", "cannot be an alias"],
  ["[identity ../x]", "cannot be an alias"],
  ["[identity WORK]", "Line 2 has that alias"],
  ["[identity other]", "needs a line such as: host"],
  ["host = gitlab.com", "Line 3 sets host"],
  ["user = -oX", "not a user name"],
  ["port = 22 x", "whole number"],
  ["name = A\rB", "control character"],
  ["name = --help", "no quote or dash"],
  ["email = $(id)@example.com", "a shell would act on"],
  ["gpg-key = --homedir=x", "not a GPG key's ID"],
  ["sign = always", "not one of ssh, gpg"],
  ["folder = work", "such as ~/work"],
  ["folder = ~/../x", '".."'],
  ["folder = ~/work # mine", "line of its own"],
  ["remote = github.com/a;b", "not HOST/OWNER"],
  ["remote = -oX/acme", "not HOST/OWNER"],
  ["guard = on", "belongs above"],
])("%j is refused with its line and cause", (line, cause) => {
  expect(() => parseProfile(`${START}${line}\n`, "F")).toThrow(/^F line 4: /);
  expect(() => parseProfile(`${START}${line}\n`, "F")).toThrow(cause);
});

test("every mistake is named at once, in the order of the lines", () => {
  const text = "version = 2\ndefault = absent\n[identity a]\nhost = a b\nfolder = ~/x\nfolder = ~/x/\n";
  expect(() => parseProfile(text, "F")).toThrow(
    /line 1: .*newer gt.*\n.*line 2: .*absent.*\n.*line 4: .*\n.*line 6: Line 5/,
  );
});

test("Windows line ends, indents and --https are read", () => {
  const file = parseProfile(
    "default = --none\r\n[identity a]\r\n\thost=github.com\r\n remote = github.com/acme --https\r\n",
  );
  expect(file).toMatchObject({ requiresRule: true, rules: [{ alias: "a", remote: "github.com/acme", https: true }] });
});
