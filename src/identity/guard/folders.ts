import { createHash } from "node:crypto";
import { chmodSync, existsSync, rmSync, writeFileSync } from "node:fs";
import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { disk, isFolder, isLink, listFolder } from "../../system/files.js";
import { join } from "../../system/path.js";
import { tildePath } from "../../system/paths.js";
import { isExecutable } from "../../system/runner.js";
import { configLines } from "../../tools/git/config-text.js";
import { checkScripts, folderHooks, type HandOn } from "./hooks.js";
import { checksFolder, guardRoot, SIGNATURE } from "./layout.js";

const EARLIER_FILE = "earlier-hooks-path";
/** In a folder of hooks: git config that points `core.hooksPath` at it. */
export const INCLUDE_FILE = "config";

/** One of the guard's folders, with the files that it should hold. */
export interface Folder {
  path: string;
  files: Map<string, string>;
}

/** Repositories that hand on to the same place share a folder, which lies outside them and so survives a move. */
export function hooksFolder(context: Context, handOn: HandOn): Folder {
  const { earlier, asksRepository } = handOn;
  const name = earlier === undefined ? "default" : createHash("sha256").update(earlier).digest("hex").slice(0, 12);
  const path = join(guardRoot(context), asksRepository ? `repository-${name}` : name);
  const files = folderHooks(handOn);
  files.set(INCLUDE_FILE, includeText(context, path));
  if (earlier !== undefined) files.set(EARLIER_FILE, earlier);
  return { path, files };
}

export function includeText(context: Context, folder: string): string {
  return `${configLines([["core.hooksPath", tildePath(context, folder)]]).join("\n")}\n`;
}

export function scriptsFolder(context: Context): Folder {
  return { path: checksFolder(context), files: checkScripts() };
}

/** Every folder that a guard has made. Repositories that gt does not know may use any of them. */
export function existingFolders(context: Context): Folder[] {
  return listFolder(guardRoot(context)).flatMap((name) => {
    const path = join(guardRoot(context), name);
    if (!isFolder(path)) return [];
    if (path === checksFolder(context)) return scriptsFolder(context);
    const earlier = disk.read(join(path, EARLIER_FILE))?.toString();
    const folder = hooksFolder(context, { earlier, asksRepository: name.startsWith("repository-") });
    return folder.path === path ? folder : [];
  });
}

const isScript = (text: string): boolean => text.startsWith("#!");

/** The scripts that are gone, cannot run, or are another tool's. */
export function brokenScripts({ path, files }: Folder): string[] {
  const isOurs = (file: string): boolean =>
    isExecutable(file) && !isLink(file) && disk.read(file)?.includes(SIGNATURE) === true;
  return [...files].flatMap(([name, text]) => (isScript(text) && !isOurs(join(path, name)) ? name : []));
}

export function isCurrent({ path, files }: Folder): boolean {
  return [...files].every(([name, text]) => disk.read(join(path, name))?.toString() === text);
}

export function stageFolder(change: Change, { path, files }: Folder): void {
  for (const [name, text] of files) {
    const file = join(path, name);
    const mode = isScript(text) ? 0o755 : 0o644;
    // An installer may have linked its own script here, and a write would go through to that.
    if (isLink(file)) {
      change.afterwards(`replace the link ${file}`, async () => {
        rmSync(file);
        writeFileSync(file, text, { mode });
      });
      continue;
    }
    change.write(file, text, { mode });
    if (isScript(text) && existsSync(file) && !isExecutable(file))
      change.afterwards(`make ${file} executable`, async () => chmodSync(file, mode));
  }
}
