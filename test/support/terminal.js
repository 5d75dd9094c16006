import { join } from "node:path";
import { eventually } from "./home.js";

let opened = 0;

/** Runs a shell command on a real terminal, in a tmux server of its own. */
export async function openTerminal(home, commandLine, { cwd = ".", env = {}, columns = 80 } = {}) {
  opened += 1;
  const socket = join(home.root, `tmux-${opened}`);
  const tmux = (...args) => home.must("tmux", ["-u", "-f", "/dev/null", "-S", socket, ...args]);
  const assignments = Object.entries(env).map(([name, value]) => `${name}='${value}'; export ${name};`);
  const script = `trap : INT; ${assignments.join(" ")} ${commandLine}; echo "[exit $?]"; sleep 600`;
  await tmux("new-session", "-d", "-x", String(columns), "-y", "60", "-c", home.at(cwd), "sh", "-c", script);
  home.onDispose(() => home.run("tmux", ["-S", socket, "kill-server"]));

  const terminal = {
    answers: 0,
    screen: (...flags) => tmux("capture-pane", "-p", "-J", "-S", "-200", ...flags),
    /** As it looks: with its colours, and long lines broken. */
    picture: () => tmux("capture-pane", "-p", "-e"),
    waitFor: (text) =>
      eventually(
        async () => (await terminal.screen()).includes(text),
        async () => `"${text}" on:\n${await terminal.screen()}`,
      ),
    press: (...keys) => tmux("send-keys", ...keys),
    type: (text) => tmux("send-keys", "-l", text),
    async answer(prompt, text = "") {
      await terminal.waitFor(prompt);
      if (text) await terminal.type(text);
      await terminal.press("Enter");
      terminal.answers += 1;
    },
    /** Takes a later item of the menu that is open. */
    async choose(prompt, index) {
      await terminal.waitFor(`◆  ${prompt}`);
      await terminal.press(...Array(index).fill("Down"));
      await terminal.answer(prompt);
    },
    /** Waits for the command to end, and resolves to its status. */
    async exit() {
      await terminal.waitFor("[exit ");
      return Number(/\[exit (\d+)\]/.exec(await terminal.screen())[1]);
    },
  };
  return terminal;
}
