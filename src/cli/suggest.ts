import type { Context } from "../system/context.js";
import { git } from "../tools/git/git.js";
import table from "./table.json" with { type: "json" };

/** The command of gt's that a word is a slip for, unless git has one that is as close. */
export async function commandMeant(context: Context, typed: string): Promise<string | undefined> {
  const distanceTo = (name: string): number => editDistance(typed.toLowerCase(), name.toLowerCase());
  const [nearest] = table.own
    .filter((name) => distanceTo(name) <= (name.length > 5 ? 2 : 1))
    .sort((a, b) => distanceTo(a) - distanceTo(b));
  if (nearest === undefined) return undefined;
  const { status, stdout } = await git(context, ["--list-cmds=main,others,alias"], { expect: "any" });
  const gits = stdout.split(/\r?\n/).filter((name) => !table.own.includes(name));
  return status !== 0 || gits.some((name) => distanceTo(name) <= distanceTo(nearest)) ? undefined : nearest;
}

/** Two neighbours that changed places count as one slip. */
function editDistance(a: string, b: string): number {
  const rows: number[][] = [];
  const at = (i: number, j: number): number => (i === 0 || j === 0 ? i + j : (rows[i]?.[j] ?? Infinity));
  for (let i = 1; i <= a.length; i += 1) {
    const row: number[] = [];
    rows[i] = row;
    for (let j = 1; j <= b.length; j += 1) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replaced = at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, replaced, isSwap ? at(i - 2, j - 2) + 1 : Infinity);
    }
  }
  return at(a.length, b.length);
}
