import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { eventually, newHome } from "../support/fixtures.js";
import { GT_BIN, STANDALONE } from "../support/tools.js";

const SHORTCUTS = {
  "-c": "checkout",
  "-b": "branch",
  "-s": "status",
  "-d": "diff",
  "-a": "add",
  "-p": "pull",
  "-pp": "push",
  "-P": "push",
  "-f": "fetch",
  "-m": "merge",
  "-cm": "commit -m",
  "-cam": "commit -am",
  "git clone": "clone",
  "git -v": "-v",
  log: "log",
  constructor: "constructor",
};

describe.each(["gt", "gittool"])("%s", (program) => {
  test("hands arguments to git as they are", async () => {
    const home = newHome();
    home.program("git", 'printf "<%s>" "$@"');
    for (const [typed, expected] of Object.entries(SHORTCUTS)) {
      const words = [...expected.split(" "), "two words", "", "*"];
      const printed = await home.must(program, [...typed.split(" "), "two words", "", "*"]);
      expect(printed).toBe(words.map((word) => `<${word}>`).join(""));
    }
  });

  test("keeps git's input and exit status", async () => {
    const home = newHome();
    const input = { input: "hello\n" };
    expect(await home.must(program, ["hash-object", "--stdin"], input)).toBe(
      await home.git(["hash-object", "--stdin"], input),
    );
    expect((await home.run(program, ["-s"])).status).toBe(128);
  });

  test("passes a signal to git, and ends by it", async () => {
    const home = newHome();
    home.program("git", "echo started; exec sleep 60");
    const { child, output, done } = home.start(program, ["log"]);
    await eventually(() => output.stdout);
    child.kill("SIGTERM");
    expect((await done).signal).toBe("SIGTERM");
  });

  test("shows its version and its help", async () => {
    const home = newHome();
    for (const flag of ["-v", "-version", "--version"])
      expect(await home.must(program, [flag])).toMatch(/^gt \d+\.\d+\.\d+$/);
    for (const args of [[], ["help"], ["-h"], ["--help"]])
      expect(await home.must(program, args)).toContain("-cam commit -am");
    for (const args of [["ssh"], ["ssh", "help"], ["help", "ssh"]])
      expect(await home.must(program, args)).toContain("sign-status");
    expect(await home.must(program, ["ssh", "help", "add"])).toContain("--passphrase-stdin");
  });
});

test("gt starts no Node for git's commands", async () => {
  const home = newHome();
  const repository = await home.repository("app");
  home.program("node", "echo Node started; exit 9");
  expect(await home.must("gt", ["-s"], repository)).toContain("On branch main");
  expect((await home.gt(["ssh", "list"])).status).toBe(STANDALONE ? 0 : 9);
});

test("gt finds its program through a chain of links", async () => {
  const home = newHome();
  symlinkSync(join(GT_BIN, "gt"), home.at("first"));
  symlinkSync("first", home.at("second link"));
  expect(await home.must(home.at("second link"), ["-v"])).toMatch(/^gt /);
});

test("a usage error exits 1 and points to the help", async () => {
  const home = newHome();
  expect(await home.gt(["ssh", "lst"])).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(/Did you mean list.*\nSee: gt ssh --help/),
  });
  expect((await home.gt(["server", "grant"])).stderr).toBe(
    "error: Missing required argument 'WHO'.\nSee: gt server grant --help\n",
  );
});

test("a git or OpenSSH that is too old is named", async () => {
  const add = ["ssh", "add", "--alias", "work", "--email", "work@example.com"];
  const [oldGit, oldSsh] = [newHome(), newHome()];
  oldGit.program("git", "echo git version 2.9.5");
  oldSsh.program("ssh", "echo OpenSSH_8.2p1 >&2");
  expect((await oldGit.gt(add)).stderr).toContain("git 2.9.5 is too old: gt needs 2.36");
  expect((await oldSsh.gt(add)).stderr).toContain("OpenSSH 8.2 is too old: gt needs 8.9");
});

test("help into a closed pipe ends quietly", async () => {
  expect(await newHome().run("sh", ["-c", "gt help | true"])).toMatchObject({ status: 0, stderr: "" });
});

describe.each(["gt", "gittool"])("%s", (program) => {
  test("suggests its own command for a slip, and leaves git's slips to git", async () => {
    const home = newHome();
    for (const [typed, meant] of Object.entries({ whomai: "whoami", docter: "doctor", shh: "ssh", Whoami: "whoami" })) {
      const stderr = `error: Unknown command '${typed}'. Did you mean ${meant}?\nSee: gt help\n`;
      expect(await home.run(program, [typed])).toMatchObject({ status: 1, stdout: "", stderr });
    }
    for (const typed of ["stauts", "nothing-like-it"])
      expect(await home.run(program, [typed])).toEqual(await home.run("git", [typed]));
    await home.git(["config", "--global", "alias.whomai", "!exit 7"]);
    expect((await home.run(program, ["whomai"])).status).toBe(7);
  });

  test("runs its own commands in the folder after -C", async () => {
    const home = newHome();
    await home.repository("my work/app");
    for (const folders of [
      ["-C", "my work/app"],
      ["-C", "my work", "-C", "", "-C", "app"],
    ]) {
      const { stdout } = await home.run(program, [...folders, "whoami", "--json"]);
      expect(JSON.parse(stdout).repository).toBe(home.at("my work/app"));
    }
    expect(await home.run(program, ["-C", "absent", "whoami"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("absent: there is no such folder"),
    });
    for (const args of [["-C", "my work/app", "status"], ["-C", "absent", "status"], ["-C", "whoami"], ["-C"]])
      expect(await home.run(program, args)).toEqual(await home.run("git", args));
  });
});

test("gt starts no Node for git's rarer commands, aliases and git-* programs", async () => {
  const home = newHome();
  const repository = await home.repository("app");
  await home.git(["config", "alias.whomai", "!exit 7"], repository);
  home.program("git-docter", "exit 8");
  home.program("node", "exit 9");
  const statuses = { whomai: 7, WhoMai: 7, docter: 8, "count-objects": 0, "-C . status": 0, "--no-pager status": 0 };
  for (const [line, status] of Object.entries(statuses))
    expect((await home.gt(line.split(" "), repository)).status, line).toBe(status);
});
