// The users who may run `ssh git@HOST server …`.
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { disk, type FileView } from "../../system/files.js";
import { requireName } from "../policy/names.js";
import { editPolicy, readPolicy, rewriteLines, withoutAdmin } from "../policy/policy-file.js";
import { strangersAmong, warnOfStrangers } from "./ways-in.js";

export function listAdmins(context: Context, files: FileView = disk): string[] {
  return [...new Set(readPolicy(context, files).admins.flatMap(({ names }) => names))].sort();
}

export function addAdmin(context: Context, name: string, options: ChangeOptions): Promise<Changed> {
  requireName("user", name);
  return transact(context, `gt server admin add ${name}`, options, async (change) => {
    if (!listAdmins(context, change).includes(name))
      editPolicy(context, change, (lines) => lines.insert(lines.length, [`admin ${name}`]));
    warnOfStrangers(context, change, [name]);
    return {};
  });
}

export function removeAdmin(context: Context, name: string, options: ChangeOptions): Promise<Changed> {
  requireName("user", name);
  return transact(context, `gt server admin remove ${name}`, options, async (change) => {
    editPolicy(context, change, (lines, { admins }) => rewriteLines(lines, withoutAdmin(admins, name)));
    requireAdminLeft(context, change);
    return {};
  });
}

/** Over ssh, a change must leave an administrator who can get in. Whoever has a shell on the host needs none. */
export function requireAdminLeft(context: Context, files: FileView): void {
  if (context.env.GITTOOL_ADMIN === undefined) return;
  const admins = listAdmins(context, files);
  if (strangersAmong(context, files, admins).length < admins.length) return;
  throw new GtError(
    "last-admin",
    "That would leave no administrator who can sign in, so nothing was changed.",
    "First give another user a key, and run: server admin add NAME",
  );
}
