import { createRequire } from "node:module";
import { compileFunction } from "node:vm";
import { build } from "esbuild";
import { tokenOf } from "../../support/https-forge.js";
import { PROJECT } from "../../support/tools.js";

const ENTRY = `export { runProgram } from "./src/cli/program.js";
export { Terminal } from "./src/cli/ui/terminal.js";
export { logIn } from "./src/identity/accounts/login.js";`;

/** gt's whole command line, parser and printing included, as a function of this process. */
export async function loadGt(spawn) {
  const { outputFiles } = await build({
    stdin: { contents: ENTRY, resolveDir: PROJECT },
    bundle: true,
    platform: "node",
    supported: { "dynamic-import": false },
    loader: { ".sh": "text", ".bash": "text", ".zsh": "text", ".fish": "text" },
    write: false,
  });
  const require = createRequire(import.meta.url);
  const requireWithSpawn = (name) => (name === "node:child_process" ? { ...require(name), spawn } : require(name));
  const bundle = {};
  compileFunction(outputFiles[0].text, ["require", "module"])(requireWithSpawn, bundle);
  const { runProgram, Terminal, logIn } = bundle.exports;

  return async (home, args, cwd = ".") => {
    const result = { stdout: "", stderr: "" };
    const line = (spans) => `${spans.map((span) => span.text ?? span).join("")}\n`;
    const terminal = Object.assign(new Terminal({ GITTOOL_NON_INTERACTIVE: "1" }), {
      raw(text) {
        result.stdout += text;
      },
      say(...spans) {
        result.stderr += line(spans);
      },
      print: (...spans) => terminal.raw(line(spans)),
      status() {},
    });
    const context = home.context({ cwd: home.at(cwd), notify: (notice) => terminal.notice(notice) });
    try {
      // The command would read the token from this process's own input.
      if (args[0] === "auth")
        await logIn(context, { alias: args[2], token: tokenOf(args[2]), forge: args[5], apiUrl: args[7] });
      else await runProgram({ context, terminal }, args);
      return { ...result, status: process.exitCode ?? 0 };
    } catch (error) {
      return { ...result, status: 1, error: error.message };
    } finally {
      process.exitCode = undefined;
    }
  };
}
