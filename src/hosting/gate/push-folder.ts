/*
 * Each push gets a folder of hooks of its own. git starts `update` and `reference-transaction` for every ref, which takes
 * most of a large push's time, so they are there only where they have something to do.
 */
import { mkdtempSync, writeFileSync } from "node:fs";
import { withCleanup } from "../../system/cleanup.js";
import type { Context } from "../../system/context.js";
import { readFile } from "../../system/files.js";
import { makeFolders } from "../../system/folders.js";
import { join } from "../../system/path.js";
import { stateDir } from "../../system/paths.js";
import { isExecutable } from "../../system/runner.js";
import { removeFolder } from "../../system/scratch.js";
import { decodeText, encodeText, shellQuote } from "../../system/text.js";
import { serverPath } from "../settings.js";

const HANDED_ON = ["post-update", "reference-transaction", "pre-auto-gc", "proc-receive"];

export type Action = "create" | "fast-forward" | "rewind" | "move-tag" | "delete";

/** One ref of a push. */
export interface Update {
  old: string;
  new: string;
  ref: string;
  action?: Action | undefined;
}

export function parseUpdates(text: string): Update[] {
  return Array.from(text.matchAll(/(?<=^|\n)([\da-f]+) ([\da-f]+) ([^\n]+)/g), ([, old = "", next = "", ref = ""]) => ({
    old,
    new: next,
    ref,
  }));
}

const own = (name: string): string => `"$GITTOOL_OWN_HOOKS/${name}"`;

function writeHook(folder: string, name: string, ...lines: string[]): void {
  // The repository's own hooks must not inherit the gate's core.hooksPath.
  writeFileSync(join(folder, name), ["#!/bin/sh", "unset GIT_CONFIG_PARAMETERS", ...lines, ""].join("\n"), {
    mode: 0o700,
  });
  // git passes over a hook that it cannot run, and would then take any ref.
  if (!isExecutable(join(folder, name))) throw new Error(`Nothing in ${folder} can be run, so the gate has no hooks.`);
}

/** It lies among gt's state, since a cleaner of temporary files could take the hooks from a push that is held open. */
export function withPushFolder<T>(
  context: Context,
  ownHooks: string,
  action: (folder: string) => Promise<T>,
): Promise<T> {
  makeFolders(stateDir(context));
  const folder = mkdtempSync(join(stateDir(context), "push-"));
  return withCleanup(
    () => removeFolder(folder),
    async () => {
      const handOn = (name: string, input: string): string =>
        `[ ! -x ${own(name)} ] || exec ${own(name)} <"$GITTOOL_PUSH/${input}"`;
      const check = `${shellQuote(serverPath(context, "gt"))} server check-push || exit 1`;
      writeHook(folder, "pre-receive", check, handOn("pre-receive", "allowed"));
      writeHook(folder, "post-receive", 'cat >"$GITTOOL_PUSH/applied"', handOn("post-receive", "applied"));
      for (const name of HANDED_ON)
        if (isExecutable(join(ownHooks, name))) writeHook(folder, name, `exec ${own(name)} "$@"`);
      return action(folder);
    },
  );
}

/** Notes the refs that may go through. `pre-receive` can only refuse them all, so `update` refuses the others. */
export function noteAllowed(folder: string, ownHooks: string, allowed: Update[], hasRefusals: boolean): void {
  writeFileSync(
    join(folder, "allowed"),
    encodeText(allowed.map((each) => `${each.old} ${each.new} ${each.ref}\n`).join("")),
  );
  writeFileSync(join(folder, "actions"), JSON.stringify(allowed));
  if (!hasRefusals && !isExecutable(join(ownHooks, "update"))) return;
  const check = 'grep -qxF -e "$2 $3 $1" "$GITTOOL_PUSH/allowed" || exit 1';
  writeHook(folder, "update", check, `[ ! -x ${own("update")} ] || exec ${own("update")} "$@"`);
}

export function allowedIn(folder: string): Update[] {
  return JSON.parse(readFile(join(folder, "actions"), Infinity)?.toString() ?? "[]");
}

/** The refs that git says it has moved. `undefined` where it moved none, or died before it could say. */
export function appliedIn(folder: string): Update[] | undefined {
  const bytes = readFile(join(folder, "applied"), Infinity);
  return bytes && parseUpdates(decodeText(bytes));
}
