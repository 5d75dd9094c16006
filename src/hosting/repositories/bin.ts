// Deleted repositories wait in a folder that the gate never serves. gt does not empty it.
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { listFolder, realTarget } from "../../system/files.js";
import { makeFolders } from "../../system/folders.js";
import { join } from "../../system/path.js";
import { locateRepository, requireRepositoryName } from "../policy/names.js";
import { requireServerSettings, type ServerSettings } from "../settings.js";
import { changeHoldingName, moveRepository, requireFreePath } from "./create.js";
import { requireRepository } from "./list.js";
import { shareRepository } from "./sharing.js";

export interface Deleted {
  name: string;
  deletedAt: string;
  path: string;
}

/** `20261220T093000.000Z-team@app.git`. No repository's name has an `@`. */
const ENTRY = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d\.\d+)Z-(.+)\.git$/;

function binOf({ repos }: ServerSettings): string {
  return join(realTarget(repos), ".bin");
}

/** Oldest first. */
export function listDeleted(settings: ServerSettings): Deleted[] {
  return listFolder(binOf(settings))
    .filter((entry) => ENTRY.test(entry))
    .sort()
    .map((entry) => ({
      name: entry.replace(ENTRY, "$7").replaceAll("@", "/"),
      deletedAt: entry.replace(ENTRY, "$1-$2-$3T$4:$5:$6Z"),
      path: join(binOf(settings), entry),
    }));
}

/** Its lines in the policy stay, for when it is restored. */
export function deleteRepository(
  context: Context,
  typed: string,
  options: ChangeOptions,
): Promise<Changed<{ name: string }>> {
  return transact(context, `gt server repo delete ${typed}`, options, async (change) => {
    const settings = requireServerSettings(context, change);
    const { name, path } = requireRepository(settings.repos, typed);
    const entry = `${context.now().toISOString().replace(/[-:]/g, "")}-${name.replaceAll("/", "@")}.git`;
    if (options.dryRun) return { name };
    // Private, so that a web viewer does not show it.
    makeFolders(binOf(settings));
    moveRepository(settings, path, join(binOf(settings), entry));
    return { name };
  });
}

/** Brings back the last one of that name to be deleted, under `as` if that is given. */
export function restoreRepository(
  context: Context,
  typed: string,
  options: ChangeOptions & { as?: string | undefined },
): Promise<Changed<{ name: string; deletedAt: string }>> {
  const [settings, former] = [requireServerSettings(context), requireRepositoryName(typed)];
  const name = requireRepositoryName(options.as ?? former);
  return changeHoldingName(context, `gt server repo restore ${former}`, name, options, async () => {
    const deleted = listDeleted(settings).findLast((each) => each.name === former);
    if (!deleted)
      throw new GtError("no-such-repository", `The bin has no ${former}.`, "See: gt server repo list --deleted");
    if (locateRepository(settings.repos, name))
      throw new GtError("folder-exists", `There is another ${name} by now.`, "Give the old one a new name with --as.");
    const path = requireFreePath(settings, name);
    if (!options.dryRun) {
      if (settings.readGroup) await shareRepository(context, settings, deleted.path);
      moveRepository(settings, deleted.path, path);
    }
    return { name, deletedAt: deleted.deletedAt };
  });
}
