import { existsSync } from "node:fs";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { join } from "../../system/path.js";
import { run } from "../../system/runner.js";
import { gpgHome, runGpg } from "./run.js";

export interface GpgKey {
  fingerprint: string;
  userIds: string[];
  /** By a part that is valid, and whose secret half is here or on a card. */
  canSign: boolean;
  canDecrypt: boolean;
}

export async function gpgVersion(context: Context): Promise<string | undefined> {
  return /\d+\.\d+\.\d+/.exec((await run(context, "gpg", ["--no-options", "--version"])).stdout)?.[0];
}

/** The user's secret keys that match `query`; without one, all of them. The fields are those of gpg's doc/DETAILS. */
export async function secretKeys(
  context: Context,
  query?: string,
  program: "gpg" | "gpgsm" = "gpg",
): Promise<GpgKey[]> {
  // gpg would make its folder, which merely looking should not cause.
  if (!existsSync(join(gpgHome(context), "private-keys-v1.d"))) return [];
  const args = ["--batch", "--with-colons", "--list-secret-keys", "--", ...(query ? [query] : [])];
  const { stdout } = await runGpg(context, args, { expect: [0, 2] }, program);
  // gpgsm lists certificates in the same form.
  return stdout
    .replace(/^crs:/gm, "sec:")
    .split(/^(?=sec:)/m)
    .filter((text) => text.startsWith("sec:"))
    .map((text) => {
      const records = text.split("\n").map((line) => line.split(":"));
      const field = (type: string): string[] =>
        records.filter(([kind]) => kind === type).map((record) => record[9] ?? "");
      const isUsable = (record: string[]): boolean => !/[idre]/.test(record[1] ?? "") && !record[11]?.includes("D");
      const parts = isUsable(records[0] ?? []) ? records.filter(([kind]) => kind === "sec" || kind === "ssb") : [];
      const can = (use: string): boolean =>
        parts.some((part) => isUsable(part) && part[11]?.includes(use) && part[14] !== "#");
      return { fingerprint: field("fpr")[0] ?? "", userIds: field("uid"), canSign: can("s"), canDecrypt: can("e") };
    });
}

/** Makes a key from gpg's unattended parameters, and returns its fingerprint. */
export async function generateGpgKey(context: Context, parameters: string): Promise<string> {
  const { stdout } = await runGpg(context, ["--batch", "--status-fd", "1", "--generate-key"], {
    input: parameters,
    timeLimitMs: 120_000,
  });
  const fingerprint = /^\[GNUPG:\] KEY_CREATED \w (\w+)/m.exec(stdout)?.[1];
  if (!fingerprint)
    throw new GtError("tool-failed", "gpg made no key.", "Make one with `gpg --generate-key`, and run this again.");
  return fingerprint;
}
