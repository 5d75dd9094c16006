// Lets one Unix group, such as that of cgit, read the repositories.
import { chmodSync, lstatSync, statSync } from "node:fs";
import { type Context, warn } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { listFolder, realTarget } from "../../system/files.js";
import { dirname, join } from "../../system/path.js";
import { run } from "../../system/runner.js";
import type { ServerSettings } from "../settings.js";
import { listRepositories } from "./list.js";
import { gitIn } from "./refs.js";

const SETGID = 0o2000;

export function folderMode({ readGroup }: ServerSettings): number {
  return readGroup ? 0o750 : 0o700;
}

/** An account can give its files only to a group that it is in. */
export async function requireOwnGroup(context: Context, group: string): Promise<void> {
  const groups = (await run(context, "id", ["-Gn"], { expect: "any" })).stdout.trim().split(" ");
  if (/^\w[\w.-]*$/.test(group) && (groups.includes(group) || context.account.uid === 0)) return;
  throw new GtError(
    "invalid-input",
    `This account is not in a group named ${group}.`,
    `Add it, log in again, and run this again: sudo usermod -aG GROUP ${context.account.name}`,
  );
}

/** With setgid, what is made in a folder later gets its group. */
function openToGroup(path: string, isDeep: boolean): void {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats || stats.isSymbolicLink()) return;
  chmodSync(path, (stats.mode & 0o7757) | (stats.isDirectory() ? SETGID | 0o050 : 0o040));
  if (isDeep && stats.isDirectory()) for (const name of listFolder(path)) openToGroup(join(path, name), true);
}

export async function shareRepository(
  context: Context,
  { readGroup = "" }: ServerSettings,
  path: string,
): Promise<void> {
  await gitIn(context, path, ["config", "core.sharedRepository", "0640"]);
  await run(context, "chgrp", ["-hR", readGroup, path], { timeLimitMs: "none" });
  openToGroup(path, true);
}

/** Brings the repositories that are there, and the folders above them, into step with the setting. */
export async function applySharing(context: Context, settings: ServerSettings): Promise<void> {
  const root = realTarget(settings.repos);
  // Every way to a repository leads through this folder.
  if (!settings.readGroup) return chmodSync(root, 0o700);
  const folders = new Set([root]);
  for (const name of listRepositories(root)) {
    await shareRepository(context, settings, join(root, `${name}.git`));
    for (let folder = dirname(join(root, name)); folder !== root; folder = dirname(folder)) folders.add(folder);
  }
  for (const folder of folders) {
    await run(context, "chgrp", [settings.readGroup, folder]);
    openToGroup(folder, false);
  }
  for (let folder = dirname(root); folder !== dirname(folder); folder = dirname(folder)) {
    const { mode, gid } = statSync(folder);
    if (!(mode & (gid === statSync(root).gid ? 0o010 : 0o001)))
      warn(
        context,
        `${settings.readGroup} cannot pass through ${folder}. Allow that, or keep the repositories in a place such as /srv/git.`,
      );
  }
}
