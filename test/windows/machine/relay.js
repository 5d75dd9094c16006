import { spawn } from "node:child_process";
import { createServer } from "node:net";
import { markScripts, pathOfGit, toLinux, toWindows } from "./drive.js";

const [EXIT, STDOUT, STDERR] = [0, 1, 2];

/** What relay.c sends first, once all of it has come. */
function readCall(bytes) {
  const fields = bytes.toString("latin1").split("\0");
  const firstVariable = 3 + Number(fields[2]);
  const end = fields.indexOf("", firstVariable);
  if (!(firstVariable >= 3) || end < 0 || end === fields.length - 1) return undefined;
  const texts = fields.slice(0, end).map((field) => Buffer.from(field, "latin1").toString());
  return {
    program: texts[0],
    cwd: texts[1],
    args: texts.slice(3, firstVariable),
    variables: texts.slice(firstVariable).map((text) => /^(.+?)=(.*)$/s.exec(text).slice(1)),
    input: bytes.subarray(fields.slice(0, end + 1).join("\0").length + 1),
  };
}

function answer(home, socket, { program, cwd, args, variables, input }) {
  markScripts(home.path);
  const linux = (text) => toLinux(home.root, text);
  const own = variables
    .filter(([name]) => !/^(path|wine.*)$/i.test(name))
    .map(([name, value]) => [name, name === "GITTOOL_SH" ? value : linux(value)]);
  // What `git config` is to store must reach the file as gt wrote it.
  const firstValue = args[0] === "config" && args.includes("--") ? args.indexOf("--") : args.length;
  const child = spawn(
    linux(program),
    args.map((arg, index) => (index < firstValue ? linux(arg) : arg)),
    {
      cwd: linux(cwd),
      env: { ...home.env, ...pathOfGit(home), SSH_AUTH_SOCK: undefined, ...Object.fromEntries(own) },
      detached: true,
    },
  );
  const send = (kind, size, bytes = "") =>
    socket.write(Buffer.concat([Buffer.from(Uint32Array.of(kind, size).buffer), Buffer.from(bytes, "latin1")]));
  // Git's own ssh writes a drive as Git Bash does.
  const drive = /usr.bin.ssh/.test(program) ? "/c" : "C:";
  const passOn = (kind) => (text) => {
    const agent = /^SSH_AGENT_PID=(\d+)/m.exec(text)?.[1];
    if (agent && !args.includes("-D")) home.onDispose(() => home.run("kill", [agent]));
    const translated = toWindows(home.root, text, drive);
    send(kind, translated.length, translated);
  };
  child.stdout.setEncoding("latin1").on("data", passOn(STDOUT));
  child.stderr.setEncoding("latin1").on("data", passOn(STDERR));
  child.on("close", (status) => send(EXIT, status ?? 255));
  child.stdin.on("error", () => {}).write(input);
  socket.on("close", () => child.stdin.end()).pipe(child.stdin);
}

/** Runs the Linux program for each call of a stand-in. `calls` has the path of each. */
export async function startRelay(home) {
  const calls = [];
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    let bytes = Buffer.alloc(0);
    const gather = (chunk) => {
      bytes = Buffer.concat([bytes, chunk]);
      const call = readCall(bytes);
      if (!call) return;
      calls.push(call.program.replaceAll("\\", "/"));
      answer(home, socket.off("data", gather), call);
    };
    socket.on("data", gather).on("error", () => {});
  });
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  home.onDispose(() => server.close());
  return { port: server.address().port, calls };
}
