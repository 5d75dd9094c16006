import { existsSync } from "node:fs";
import type { Context } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { realTarget } from "../../../system/files.js";
import { dirname, join } from "../../../system/path.js";
import { isInside, sshDir, userPath } from "../../../system/paths.js";
import { openSshOf } from "../../../system/platform.js";
import { escapeGlob } from "./glob.js";
import { quoteArgument } from "./syntax.js";

export function systemConfigPath(context: Context): string {
  return join(openSshOf(context).systemFolder, "ssh_config");
}

export function mainConfigPath(context: Context): string {
  return join(sshDir(context), "config");
}

/** For the files that gt's lines in the ssh config name. */
export function ownSshDir(context: Context): string {
  return join(sshDir(context), "gittool");
}

/** The lines through which ssh unlocks the vault's keys. */
export function unlockConfigPath(context: Context): string {
  return join(ownSshDir(context), "unlock.conf");
}

export function isOwnSshFile(context: Context, file: string): boolean {
  return dirname(file) === ownSshDir(context);
}

/** The keys that ssh tries, in this order, where no IdentityFile is named. */
export function defaultKeyFiles(context: Context): string[] {
  const types = ["rsa", "ecdsa", "ecdsa_sk", "ed25519", "ed25519_sk", "mldsa44_ed25519", "xmss", "dsa"];
  return types.map((type) => join(sshDir(context), `id_${type}`));
}

/** The file that new Host blocks go to. */
export function targetConfigPath(context: Context): string {
  const named = context.env.GITTOOL_SSH_CONFIG;
  return named ? userPath(context, named) : mainConfigPath(context);
}

/** Most builds of ssh take their home from the account. Where `$HOME` is elsewhere, it must be told every path. */
export function sshSharesHome(context: Context): boolean {
  const { home, account } = context;
  if (home === account.home || openSshOf(context).followsHome) return true;
  return existsSync(account.home) && realTarget(home) === realTarget(account.home);
}

function portable(context: Context, path: string, escaped: (text: string) => string): string {
  const underHome = sshSharesHome(context) && isInside(context.home, path) && context.home !== "/";
  return quoteArgument(underHome ? `~${escaped(path.slice(context.home.length))}` : escaped(path));
}

/** A path as the argument of IdentityFile and its kin, which expand `%` tokens and `${variables}`. */
export function pathArgument(context: Context, path: string): string {
  return portable(context, path, (text) => {
    if (text.includes("${")) {
      throw new GtError("invalid-input", `ssh would read the "\${" in ${path} as a variable.`, "Rename it.");
    }
    return text.replaceAll("%", "%%");
  });
}

export function includeArgument(context: Context, path: string): string {
  // Only a newer ssh expands tokens and variables here. These spellings match under both.
  return portable(context, path, (text) => escapeGlob(text).replaceAll("%", "?").replaceAll("${", "$\\{"));
}
