// What a forced push or a deletion replaced stays reachable for a while, from refs that no client sees.
import type { Context } from "../../system/context.js";
import { DAY_MS } from "../../system/duration.js";
import { gitIn, refsIn } from "./refs.js";

export const OWN_REFS = "refs/gittool";
const REPLACED = `${OWN_REFS}/replaced/`;
const KEPT_DAYS = 90;

function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, "2026-12-20".length);
}

/** Before the refs move, since git may collect garbage right after. It lets the expired ones go. */
export async function keepReplaced(context: Context, path: string, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  const now = context.now().getTime();
  const oldest = REPLACED + dayOf(now - KEPT_DAYS * DAY_MS);
  const expired = [...(await refsIn(context, path, REPLACED)).keys()].filter((ref) => ref < oldest);
  const commands = [
    ...expired.map((ref) => `delete ${ref}\n`),
    ...[...new Set(ids)].map((id) => `update ${REPLACED}${dayOf(now)}-${id} ${id}\n`),
  ];
  // Another push may be doing the same.
  await gitIn(context, path, ["-c", "core.filesRefLockTimeout=5000", "update-ref", "--stdin"], {
    input: commands.join(""),
  });
}
