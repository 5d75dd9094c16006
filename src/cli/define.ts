import { Command, InvalidArgumentError, Option } from "commander";
import { HOST_KEY_POLICIES } from "../tools/openssh/known-hosts.js";

const EXAMPLES = new WeakMap<Command, string[]>();

/** A command whose help ends with examples. */
export function command(name: string, summary: string, ...examples: [string, ...string[]]): Command {
  return withExamples(new Command(name).description(summary), examples);
}

export function withExamples(base: Command, examples: string[]): Command {
  EXAMPLES.set(base, examples);
  return base;
}

export function examplesOf(owner: Command): string[] {
  return EXAMPLES.get(owner) ?? [];
}

export function jsonOption(): Option {
  return new Option("--json", "Print JSON");
}

export function dryRunOption(): Option {
  return new Option("--dry-run", "Show the change, but make none");
}

export function hostKeyPolicyOption(): Option {
  return new Option("--host-key-policy <POLICY>", "Default: GITTOOL_HOST_KEY_POLICY, else accept-new").choices(
    HOST_KEY_POLICIES,
  );
}

export interface JsonFlag {
  json?: boolean;
}

export interface DryRunFlag {
  dryRun?: boolean;
}

/** Collects an option that may be given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function wholeNumber(value: string): number {
  if (!/^\d{1,15}$/.test(value)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(value);
}

export function positiveNumber(value: string): number {
  if (wholeNumber(value) === 0) throw new InvalidArgumentError("It must be 1 or more.");
  return Number(value);
}

/** For an option that people expect to add up, and that does not. */
export function onlyOnce(value: string, earlier: string | undefined): string {
  if (earlier !== undefined) throw new InvalidArgumentError("It may be given only once.");
  return value;
}
