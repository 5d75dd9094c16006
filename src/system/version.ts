import { GtError } from "./errors.js";

/** Compares dotted numbers: `2.9` is older than `2.36`. */
export function isAtLeast(version: string, minimum: string): boolean {
  const found = version.split(".").map(Number);
  const differences = minimum.split(".").map((part, index) => (found[index] ?? 0) - Number(part));
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}

/** A tool whose version cannot be read gets the benefit of the doubt. */
export function requireVersion(tool: string, found: string | undefined, minimum: string): void {
  if (found !== undefined && !isAtLeast(found, minimum)) {
    throw new GtError("tool-too-old", `${tool} ${found} is too old: gt needs ${minimum} or later.`, `Upgrade ${tool}.`);
  }
}
