// What the installed OpenSSH can do. Each question starts a program, so it is put only where the answer matters.
import type { Context } from "../../system/context.js";
import { outputSync } from "../../system/runner.js";
import { isAtLeast } from "../../system/version.js";

/** The first version with each behaviour that changes what a config means. */
const SINCE = {
  "expands Include": "9.9",
  "splits Match like other lines": "9.9",
  "expands User": "10.0",
  "needs no second pass for !final": "10.1",
};

const answers = new WeakMap<Context, Map<string, string>>();

function ask(context: Context, ...args: string[]): string {
  const known = answers.get(context) ?? new Map<string, string>();
  const answer = known.get(args.join(" ")) ?? outputSync(context, "ssh", args);
  answers.set(context, known.set(args.join(" "), answer));
  return answer;
}

export function versionIn(text: string): string | undefined {
  return /OpenSSH_(?:for_Windows_)?(\d+\.\d+)/.exec(text)?.[1];
}

/** What `Match version` is held against, such as `OpenSSH_10.0p2 Debian-7`. */
export function sshRelease(context: Context): string | undefined {
  return /^OpenSSH_[^,\r\n]+/m.exec(ask(context, "-V"))?.[0];
}

/** An ssh whose version cannot be read is taken for a new one. */
export function sshDoes(context: Context, behaviour: keyof typeof SINCE): boolean {
  const version = versionIn(ask(context, "-V"));
  return version === undefined || isAtLeast(version, SINCE[behaviour]);
}

/** `type` is the name on the wire, such as `ssh-dss`. */
export function sshKnowsKeyType(context: Context, type: string): boolean {
  return ask(context, "-Q", "key").split(/\s+/).includes(type);
}
