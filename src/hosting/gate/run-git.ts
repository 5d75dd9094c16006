import type { Context, Environment } from "../../system/context.js";
import { type Exit, runAttached } from "../../system/runner.js";
import { OWN_REFS } from "../repositories/replaced.js";
import type { GitCommand } from "./command.js";

/** Of git's variables, a client may set only the protocol's version, whatever sshd lets through. */
export function withoutClientSettings(context: Context): Context {
  const isAllowed = ([name, value = ""]: [string, string | undefined]): boolean =>
    name === "GIT_PROTOCOL" ? /^version=\d$/.test(value) : !/^GIT(TOOL)?_/.test(name);
  return { ...context, env: Object.fromEntries(Object.entries(context.env).filter(isAllowed)) };
}

/** git takes over the connection's own descriptors: no pack data passes through Node, and no shell is involved. */
export function serve(
  context: Context,
  { command }: Pick<GitCommand, "command">,
  path: string,
  settings: string[] = [],
  env: Environment = {},
): Promise<Exit> {
  const options = settings.flatMap((setting) => ["-c", setting]);
  return runAttached(context, "git", [...options, command.slice("git-".length), path], { cwd: path, env });
}

/** A partial clone asks for objects by id later on, and so does whoever wants back what a forced push replaced. */
export function serveReading(context: Context, request: GitCommand, path: string): Promise<Exit> {
  const settings = [
    "uploadpack.allowFilter=true",
    "uploadpack.allowAnySHA1InWant=true",
    `uploadpack.hideRefs=${OWN_REFS}`,
  ];
  return serve(context, request, path, settings);
}
