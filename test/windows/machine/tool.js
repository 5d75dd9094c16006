// Runs a Linux program with the manners of its Windows build. Usage: tool.js ROOT Git|OpenSSH PROGRAM ARGS…
import { spawn } from "node:child_process";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { NATIVE_AGENT, toLinux } from "./drive.js";

const [root, build, program, ...given] = process.argv.slice(2);
const args = given.map((arg) => toLinux(root, arg));
const env = { ...process.env };
const isNative = build === "OpenSSH";
const service = toLinux(root, NATIVE_AGENT);

if (basename(program) === "sh" && existsSync(args[0])) {
  const copy = join(root, `script-${process.pid}`);
  writeFileSync(copy, toLinux(root, readFileSync(args[0], "utf8")));
  args[0] = copy;
}
// To Windows, a socket of Git's programs is a plain file that says where to connect.
if (program.endsWith("ssh-agent")) {
  const [place, socket] = [args.indexOf("-a") + 1, join(root, `socket-${process.pid}`)];
  writeFileSync(args[place], socket);
  args[place] = socket;
}
const behind = (path) => (statSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path, "utf8") : path);
env.SSH_AUTH_SOCK &&= behind(env.SSH_AUTH_SOCK);
for (const [index, arg] of args.entries())
  args[index] = arg.replace(/^(IdentityAgent=)"(.*)"$/, (_, option, path) => `${option}"${behind(path)}"`);
// Neither build can reach the other's agent.
if (isNative) env.SSH_AUTH_SOCK = (env.SSH_AUTH_SOCK ?? service) === service ? service : "/nonexistent";
else if (env.SSH_AUTH_SOCK === service && basename(program) !== "sh") env.SSH_AUTH_SOCK = "/nonexistent";

const takesPassphrase = /ssh-(add|keygen)$/.test(program) && !args.includes("-") && !args.includes("-Y");
if (isNative && env.SSH_ASKPASS) [env.NATIVE_ASKPASS, env.SSH_ASKPASS] = [env.SSH_ASKPASS, join(root, "askpass")];
const refuses = isNative && program.endsWith("ssh-add") && (args.includes("-t") || args.includes("-c"));
if (refuses) {
  console.error("Could not add identity: agent refused operation");
  process.exit(1);
}

// The native programs take no passphrase from standard input, and end the lines of their reports with CRLF.
const reports = isNative && (args.includes("-G") || args.includes("-y") || program.endsWith("ssh-add"));
const input = isNative && takesPassphrase && !env.SSH_ASKPASS ? "ignore" : "inherit";
const child = spawn(program, args, { env, stdio: [input, reports ? "pipe" : "inherit", "inherit"] });
child.stdout?.setEncoding("utf8").on("data", (text) => process.stdout.write(text.replaceAll("\n", "\r\n")));
process.on("SIGTERM", () => child.kill());
child.on("close", (status) => {
  process.exitCode = status ?? 255;
});
