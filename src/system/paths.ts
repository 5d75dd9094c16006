import type { Context } from "./context.js";
import { isAbsolute, join, resolve, respell } from "./path.js";

export function sshDir(context: Context): string {
  return join(context.home, ".ssh");
}

export function configHome(context: Context): string {
  return xdgDir(context, "XDG_CONFIG_HOME", ".config");
}

export function configDir(context: Context): string {
  return join(configHome(context), "gittool");
}

export function storePath(context: Context): string {
  return join(configDir(context), "identities.json");
}

/** The git config that gt generates. */
export function generatedDir(context: Context): string {
  return join(configDir(context), "git");
}

export function stateDir(context: Context): string {
  return join(xdgDir(context, "XDG_STATE_HOME", ".local/state"), "gittool");
}

/** Exists only while a change is being applied, or after one was cut short. */
export function journalDir(context: Context): string {
  return join(stateDir(context), "journal");
}

export function backupsDir(context: Context): string {
  return join(stateDir(context), "backups");
}

function xdgDir(context: Context, variable: string, fallback: string): string {
  const value = context.env[variable];
  // The XDG specification says to ignore a relative path.
  return value && isAbsolute(value) ? respell(value) : join(context.home, fallback);
}

/** An absolute path from one that a person typed: shells leave the `~` in `--flag=~/x` alone. */
export function userPath(context: Context, path: string): string {
  return path === "~" || respell(path).startsWith("~/")
    ? resolve(context.home, `.${path.slice(1)}`)
    : resolve(context.cwd, path);
}

export function isInside(folder: string, path: string): boolean {
  return path.startsWith(folder.endsWith("/") ? folder : `${folder}/`);
}

export function tildePath(context: Context, path: string): string {
  return !context.home.endsWith("/") && isInside(context.home, path) ? `~${path.slice(context.home.length)}` : path;
}
