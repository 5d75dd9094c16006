import { symlinkSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { newHome, openTerminal } from "../support/fixtures.js";
import { findTool } from "../support/tools.js";

test("ssh add asks for what it needs, and ends with the key, the page and the next command", async () => {
  const home = newHome();
  home.program("pbcopy", 'cat > "$HOME/clipboard"');
  const terminal = await openTerminal(home, "gt ssh add");
  await terminal.answer("Host name");
  await terminal.answer("Alias", "bad alias");
  await terminal.waitFor("cannot be an alias");
  await terminal.press("C-u");
  await terminal.answer("Alias", "work");
  await terminal.answer("Your name", "Work Name");
  await terminal.answer("Your email", "work@example.com");
  await terminal.answer("Passphrase", "open sesame");
  await terminal.answer("again", "open sesame");
  expect(await terminal.exit()).toBe(0);

  const screen = await terminal.screen();
  const publicKey = await home.must("ssh-keygen", ["-y", "-P", "open sesame", "-f", ".ssh/id_ed25519_work"]);
  expect(screen).toContain(publicKey);
  expect(screen).toContain("https://github.com/settings/ssh/new");
  expect(screen).toContain("gt ssh test work");
  expect(screen).not.toContain("sesame");
  expect(home.read("clipboard").trim()).toBe(publicKey);
  expect(await home.json(["ssh", "show", "work"])).toMatchObject({ name: "Work Name", key: { hasPassphrase: true } });
});

test("Ctrl-C at a prompt exits 130 and leaves nothing", async () => {
  const home = newHome();
  const terminal = await openTerminal(home, "gt ssh add");
  await terminal.answer("Host name");
  await terminal.waitFor("Alias");
  await terminal.press("C-c");
  expect(await terminal.exit()).toBe(130);
  expect(home.snapshot()).toEqual({});
});

test("GITTOOL_NON_INTERACTIVE names the missing flag, even on a terminal", async () => {
  const terminal = await openTerminal(newHome(), "GITTOOL_NON_INTERACTIVE=1 gt ssh add --alias work");
  expect(await terminal.exit()).toBe(1);
  expect(await terminal.screen()).toContain("Give --email");
});

test.each(["fzf", "the built-in picker"])(
  "select offers the aliases with %s, and cancelling changes nothing",
  async (picker) => {
    const home = newHome();
    await home.add("personal");
    await home.add("work");
    const { cwd } = await home.repository("app", { origin: "git@github.com:acme/app.git" });
    const tools = [
      "git",
      "ssh",
      "ssh-keygen",
      "ssh-add",
      "sleep",
      "readlink",
      "sh",
      ...(picker === "fzf" ? ["fzf"] : []),
    ];
    for (const tool of tools) symlinkSync(findTool(tool), `${home.root}/bin/${tool}`);
    symlinkSync(process.execPath, `${home.root}/bin/node`);
    const env = { PATH: `${home.root}/bin:${dirname(await home.must("sh", ["-c", "command -v gt"]))}` };
    const before = home.snapshot();

    const cancelled = await openTerminal(home, "gt ssh select", { cwd, env });
    await cancelled.waitFor(picker === "fzf" ? "2/2" : "○ work");
    await cancelled.press("Escape");
    expect(await cancelled.exit()).toBe(130);
    expect(home.snapshot()).toEqual(before);

    const chosen = await openTerminal(home, "gt ssh select", { cwd, env });
    await chosen.waitFor(picker === "fzf" ? "2/2" : "○ work");
    await chosen.press("Down", "Enter");
    expect(await chosen.exit()).toBe(0);
    expect(await home.git(["config", "remote.origin.url"], { cwd })).toBe("git@work:acme/app.git");
  },
);

test("list is a table on a terminal, in colour unless NO_COLOR", async () => {
  const home = newHome();
  await home.add("work");
  const [coloured, plain] = [await openTerminal(home, "gt ssh list"), await openTerminal(home, "NO_COLOR=1 gt ssh -l")];
  await Promise.all([coloured.exit(), plain.exit()]);
  expect(await coloured.screen("-e")).toContain("\x1b[");
  expect(await plain.screen("-e")).toMatch(
    /^ALIAS {2}HOST {12}KEY\nwork {3}git@github.com {2}~\/.ssh\/id_ed25519_work\n/,
  );
});

test("ssh add --path asks for an email that the key does not give, and only once", async () => {
  const home = newHome();
  await home.keygen(".ssh/old", { comment: "me@laptop" });
  const line = "gt ssh add --path .ssh/old --alias old";
  const first = await openTerminal(home, line);
  await first.answer("Your email", "old@example.com");
  expect(await first.exit()).toBe(0);
  expect((await home.json(["ssh", "show", "old"])).email).toBe("old@example.com");
  expect(await (await openTerminal(home, line)).exit()).toBe(0);
});
