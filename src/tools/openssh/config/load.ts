import { statSync } from "node:fs";
import type { Context } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { disk, type FileView, isFolder } from "../../../system/files.js";
import { platformOf } from "../../../system/platform.js";
import { decodeText, markedEncoding, shellQuote } from "../../../system/text.js";
import { sshDoes } from "../installed.js";
import { type FilesForHost, findIncluded } from "./include.js";
import { mainConfigPath, sshSharesHome, systemConfigPath, unlockConfigPath } from "./location.js";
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
  /** On the empty block that stands above a file which ssh reads for some hosts only, as with `Include hosts/%h`. */
  gate?: { file: string; forHost: FilesForHost };
  /** Whether it lies below such a gate. */
  isPerHost: boolean;
  /** Whether its Match line makes ssh read the config a second time. */
  wantsFinalPass?: boolean;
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
  /** Whether every host gets a second pass. */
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

  function open(parent: Block | undefined, includedBy: Setting | undefined, isSystem: boolean): Block {
    const isPerHost = parent !== undefined && (parent.isPerHost || parent.gate !== undefined);
    const order = config.blocks.length;
    const block: Block = { order, parent, includedBy, isSystem, isPerHost, header: undefined, settings: [] };
    config.blocks.push(block);
    return block;
  }

  /** `outer` holds the files that are being read, and the Include stands in the last. */
  function include(setting: Setting, argument: string, outer: string[]): void {
    const { block } = setting;
    const { paths, forHost } = findIncluded(context, files, argument, block.isSystem);
    // gt's lines for the vault say nothing of where a host is or whose key it gets, and no other alias may copy them.
    for (const file of paths.filter((path) => !isFolder(path) && path !== unlockConfigPath(context))) {
      if (!forHost) readInto(file, block.isSystem, outer, setting, block);
      else if (!outer.includes(file)) {
        const [blockCount, fileCount] = [config.blocks.length, config.files.length];
        const above = Object.assign(open(block, block.includedBy, block.isSystem), { gate: { file, forHost } });
        try {
          readInto(file, block.isSystem, outer, setting, above);
        } catch (error) {
          // It may be no config at all, and ssh minds that only for a host of its name.
          if (!(error instanceof GtError)) throw error;
          [config.blocks.length, config.files.length] = [blockCount, fileCount];
        }
      }
    }
  }

  function readInto(file: string, isSystem: boolean, outer: string[], includedBy?: Setting, parent?: Block): void {
    const bytes = files.read(file);
    if (!bytes) return;
    if (includedBy && outer.length > INCLUDE_DEPTH_LIMIT) {
      throw rejection(place(includedBy), `Includes nest more than ${INCLUDE_DEPTH_LIMIT} deep`, "Look for a loop.");
    }
    requireReadableBySsh(context, file, bytes, includedBy !== undefined || (!isSystem && sshSharesHome(context)));
    config.files.push(file);
    let block = open(parent, includedBy, isSystem);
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
      if (isHeader) block = open(parent, includedBy, isSystem);
      const setting: Setting = { keyword, rest, args, file, line, block };
      if (isHeader) block.header = setting;
      else block.settings.push(setting);
      if (keyword === "match") {
        block.criteria = parseCriteria(context, rest, args);
        block.wantsFinalPass = block.criteria.some(
          ({ name, negated }) => name === "final" && !(negated && sshDoes(context, "needs no second pass for !final")),
        );
      }
      if (keyword !== "include") continue;
      for (const argument of args) include(setting, argument, [...outer, file]);
      block = open(block, includedBy, isSystem);
    }
  }

  readInto(mainConfigPath(context), false, []);
  // With -F, which gt passes where the homes differ, ssh skips the system's file.
  if (sshSharesHome(context)) readInto(systemConfigPath(context), true, []);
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
  if (block.wantsFinalPass && !block.isPerHost) config.hasMatchFinal = true;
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
