import { join } from "node:path";
import { expect, test } from "vitest";
import { newHome, openTerminal } from "../support/fixtures.js";
import { UNPACKED } from "../support/tools.js";

// An unpacked shell is led to its own files.
const ZSH_PATHS = `module_path+=(${UNPACKED}/usr/lib/*/zsh/*(N)); fpath+=(${UNPACKED}/usr/share/zsh/functions/**/*(N/))`;
const SHELLS = {
  bash: [".bashrc", `PS1='ready> '; eval "$(gt completion bash)"`],
  zsh: [".zshrc", `${ZSH_PATHS}\nPS1='ready> '; autoload -U compinit; compinit -u; eval "$(gt completion zsh)"`],
  fish: [
    ".config/fish/config.fish",
    `set -a fish_function_path ${UNPACKED}/usr/share/fish/functions; set -a fish_complete_path ${UNPACKED}/usr/share/fish/completions
    set fish_autosuggestion_enabled 0; function fish_prompt; echo -n 'ready> '; end; gt completion fish | source`,
  ],
};
const COMPLETED = [
  ["gt whoa", "gt whoami"],
  ["gt ssh sig", "gt ssh sign-status"],
  ["gt ssh add --passphrase-s", "gt ssh add --passphrase-stdin"],
  ["gt ssh show wo", "gt ssh show work"],
  ["gt clone --alias wo", "gt clone --alias work"],
  ["gt server grant dev1 app fo", "gt server grant dev1 app force"],
  ["gt exec --key notes", "gt exec --key notes.txt"],
  ["gt rebas", "gt rebase"],
  ["gt switch topi", "gt switch topic-one"],
  ["gt -c topi", "gt -c topic-one"],
  ["gt -cm Fix --ame", "gt -cm Fix --amend"],
  ["gt git merge topi", "gt git merge topic-one"],
];

test.each(Object.keys(SHELLS))(
  "%s completes gt's commands, flags and aliases, and leaves the rest to git",
  async (shell) => {
    const home = newHome();
    await home.add("work");
    const repository = await home.repository("app");
    await home.git(
      ["-c", "user.name=A", "-c", "user.email=a@example.com", "commit", "--allow-empty", "-m", "Start"],
      repository,
    );
    await home.git(["branch", "topic-one"], repository);
    home.write("app/notes.txt", "");
    // Else fish starts making completions from every man page.
    home.write(".local/share/fish/generated_completions/none", "");
    home.write(...SHELLS[shell]);
    const terminal = await openTerminal(home, shell === "zsh" ? "zsh -d" : shell, repository);
    await terminal.waitFor("ready>");
    for (const [typed, whole] of COMPLETED) {
      await terminal.type(typed);
      await terminal.press("Tab");
      await terminal.waitFor(`ready> ${whole}`);
      await terminal.press("C-u");
    }
    expect(await terminal.screen()).not.toMatch(/error|not found|unknown/i);
  },
);

test("gt prompt names the identity without Node, as gittool does with it, and prints no escapes", async () => {
  const home = newHome();
  await home.add("work");
  await home.must("gt", ["profile", "bind", "work", "--dir", "work"]);
  const places = [await home.repository("work/app"), await home.repository("other"), await home.repository("odd"), {}];
  await home.git(["config", "gittool.identity", "$(id)%F\x1b[2J"], places[2]);
  const answers = (program) => Promise.all(places.map((place) => home.must(program, ["prompt"], place)));
  expect(await answers("gittool")).toEqual(["work", "", "", ""]);
  home.write(join(home.root, "bin/node"), "#!/bin/sh\nexit 9\n", 0o755);
  expect(await answers("gt")).toEqual(["work", "", "", ""]);
});
