import { statSync } from "node:fs";
import type { Context } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { disk, type FileView, isFolder } from "../../../system/files.js";
import { dirname, isAbsolute } from "../../../system/path.js";
import { sshDir } from "../../../system/paths.js";
import { platformOf } from "../../../system/platform.js";
import { decodeText, markedEncoding, shellQuote } from "../../../system/text.js";
import { escapeGlob, expandGlob } from "./glob.js";
import { mainConfigPath, SYSTEM_CONFIG, sshSharesHome } from "./location.js";
import { type Criterion, parseCriteria } from "./match.js";
import { hasWildcard } from "./patterns.js";
import { type Directive, parseLine } from "./syntax.js";

const REMEMBERED_LINES = 500;
const INCLUDE_DEPTH_LIMIT = 16;

/** A directive, and where it stands. */
export interface Setting {
  keyword: string;
  rest: string;
  args: string[];
  file: string;
  /** Counted from 1. */
  line: number;
  block: Block;
}

/** A run of settings that apply together. An Include cuts its block in two. */
export interface Block {
  order: number;
  /** The Host or Match line. The top of a file has none, nor has what follows an Include. */
  header: Setting | undefined;
  criteria?: Criterion[];
  /** The block applies only if this one does. */
  parent: Block | undefined;
  /** The Include that brought the block's file in. */
  includedBy: Setting | undefined;
  isSystem: boolean;
  settings: Setting[];
}

/** The user's ssh configuration with every Include opened, in the order that ssh reads it. */
export interface SshConfig {
  blocks: Block[];
  files: string[];
  /** The Host blocks that name each concrete alias. */
  named: Map<string, Block[]>;
  /** The blocks that can apply to a host that they do not name. */
  general: Block[];
  hasMatchFinal: boolean;
}

export function place({ file, line }: { file: string; line: number }): string {
  return `${file} line ${line}`;
}

export function rejection(where: string, cause: string, hint = "Mend that line, and run this again."): GtError {
  return new GtError("ssh-config-invalid", `OpenSSH rejects ${where}: ${cause}.`, hint, { cause });
}

export function loadSshConfig(context: Context, files: FileView = disk): SshConfig {
  const config: SshConfig = { blocks: [], files: [], named: new Map(), general: [], hasMatchFinal: false };
  // Most lines of a long file are repeats, and of ones near its start.
  const parsed = new Map<string, Directive>();

  function readInto(file: string, includedBy: Setting | undefined, isSystem: boolean, depth: number): void {
    const bytes = files.read(file);
    if (!bytes) return;
    if (includedBy && depth > INCLUDE_DEPTH_LIMIT) {
      throw rejection(place(includedBy), `Includes nest more than ${INCLUDE_DEPTH_LIMIT} deep`, "Look for a loop.");
    }
    requireReadableBySsh(context, file, bytes, includedBy !== undefined || (!isSystem && sshSharesHome(context)));
    config.files.push(file);
    const open = (parent: Block | undefined): Block => {
      const opened: Block = {
        order: config.blocks.length,
        parent,
        includedBy,
        isSystem,
        header: undefined,
        settings: [],
      };
      config.blocks.push(opened);
      return opened;
    };
    let block = open(includedBy?.block);
    let line = 0;
    // Not split: the garbage collector would copy every line of a long file, and that took most of the time.
    const whole = `${decodeText(bytes)}\n`;
    for (let start = 0, end = whole.indexOf("\n"); end >= 0; start = end + 1, end = whole.indexOf("\n", start)) {
      const text = whole.slice(start, end);
      line += 1;
      if (text === "") continue;
      const known = parsed.get(text);
      const directive = known ?? parseLine(text);
      if (!directive) continue;
      if (!known && parsed.size < REMEMBERED_LINES) parsed.set(text, directive);
      const { keyword, rest, args } = directive;
      if (!args) throw rejection(place({ file, line }), "a quote is not closed");
      if (rest === "") throw rejection(place({ file, line }), `"${keyword}" has no value`);
      const isHeader = keyword === "host" || keyword === "match";
      if (isHeader) block = open(includedBy?.block);
      const setting: Setting = { keyword, rest, args, file, line, block };
      if (isHeader) block.header = setting;
      else block.settings.push(setting);
      if (keyword === "match") block.criteria = parseCriteria(rest);
      if (keyword !== "include") continue;
      for (const included of args.flatMap((pattern) => expandGlob(files, anchor(context, pattern, isSystem)))) {
        if (!isFolder(included)) readInto(included, setting, isSystem, depth + 1);
      }
      block = open(block);
    }
  }

  readInto(mainConfigPath(context), undefined, false, 0);
  // With -F, which gt passes where the homes differ, ssh skips the system's file.
  if (sshSharesHome(context)) readInto(SYSTEM_CONFIG, undefined, true, 0);
  for (const block of config.blocks) index(config, block);
  return config;
}

function index(config: SshConfig, block: Block): void {
  let isGeneral = block.header?.keyword !== "host";
  for (const pattern of isGeneral ? [] : (block.header?.args ?? [])) {
    if (pattern.startsWith("!")) continue;
    if (hasWildcard(pattern)) isGeneral = true;
    else if (config.named.has(pattern)) config.named.get(pattern)?.push(block);
    else config.named.set(pattern, [block]);
  }
  if (isGeneral) config.general.push(block);
  if (block.criteria?.some(({ name }) => name === "final")) config.hasMatchFinal = true;
}

function anchor(context: Context, pattern: string, isSystem: boolean): string {
  if (isAbsolute(pattern)) return pattern;
  // Unlike the rest of ssh, the glob behind Include takes `~` from $HOME.
  const tilde = /^~([^/]*)(.*)$/s.exec(pattern);
  if (tilde && !tilde[1]) return escapeGlob(context.home) + tilde[2];
  if (tilde && tilde[1] === context.account.name) return escapeGlob(context.account.home) + tilde[2];
  return `${escapeGlob(isSystem ? dirname(SYSTEM_CONFIG) : sshDir(context))}/${pattern}`;
}

function requireReadableBySsh(context: Context, file: string, bytes: Buffer, checksMode: boolean): void {
  const encoding = markedEncoding(bytes);
  if (encoding) {
    const cause = `it starts with a byte-order mark (${encoding.toUpperCase()})`;
    throw rejection(place({ file, line: 1 }), cause, "Save the file as UTF-8 without a byte-order mark.");
  }
  // Debian allows a group-writable file where the group is the user's alone, so only ssh can judge that bit.
  const stats = checksMode && platformOf(context).hasFileModes ? statSync(file, { throwIfNoEntry: false }) : undefined;
  if (stats?.isFile() && stats.mode & 0o002) {
    throw rejection(file, "anyone may write to it", `Run: chmod go-w ${shellQuote(file)}`);
  }
}
