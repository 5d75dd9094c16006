import type { Notice } from "../context.js";
import { GtError } from "../errors.js";
import { type FileView, isWritable, listFolder, readFile, realTarget, sameBytes } from "../files.js";
import { Lines } from "../lines.js";
import { basename, dirname } from "../path.js";
import { decodeText, encodeText } from "../text.js";

export interface WriteOptions {
  /** For a new file; an existing one keeps its own. Default: 0600. */
  mode?: number;
  /** Key material: never shown, and the backup that holds it is never pruned. */
  secret?: boolean;
  /** Keep no copy of the old contents once the change is complete. */
  purge?: boolean;
}

export interface FileEdit extends WriteOptions {
  /** With every symbolic link resolved. */
  path: string;
  before: Buffer | undefined;
  after: Buffer | undefined;
}

export interface Effect {
  description: string;
  run(): Promise<void>;
}

/** What a command means to do. Building one touches nothing; reading through it shows the files as they would be. */
export class Change implements FileView {
  readonly checks: (() => Promise<void>)[] = [];
  readonly effects: Effect[] = [];
  readonly notices: Notice[] = [];
  /** The id of the backup that this change restores. */
  undoes: string | undefined;
  #files = new Map<string, FileEdit>();

  /** The files that would differ. */
  get edits(): FileEdit[] {
    return [...this.#files.values()].filter((edit) => !sameBytes(edit.before, edit.after));
  }

  read(path: string, sizeLimit?: number): Buffer | undefined {
    return this.#track(path, sizeLimit).after;
  }

  readText(path: string): string {
    return decodeText(this.read(path) ?? Buffer.alloc(0));
  }

  list(folder: string): string[] {
    const names = new Set(listFolder(folder));
    const realFolder = realTarget(folder);
    for (const { path, after } of this.edits) {
      if (dirname(path) !== realFolder) continue;
      if (after) names.add(basename(path));
      else names.delete(basename(path));
    }
    return [...names];
  }

  write(path: string, contents: string | Buffer, options: WriteOptions = {}): void {
    this.#stage(path, typeof contents === "string" ? encodeText(contents) : contents, options);
  }

  remove(path: string, options: WriteOptions = {}): void {
    this.#stage(path, undefined, options);
  }

  editLines(path: string, edit: (lines: Lines) => void, options: WriteOptions = {}): void {
    const before = this.readText(path);
    const lines = new Lines(before);
    edit(lines);
    if (lines.toString() !== before) this.write(path, lines.toString(), options);
  }

  /** Returns a function that drops the edits and notices staged from now on. */
  checkpoint(): () => void {
    const files = new Map([...this.#files].map(([path, edit]) => [path, { ...edit }]));
    const noticeCount = this.notices.length;
    return () => {
      this.#files = files;
      this.notices.length = noticeCount;
    };
  }

  /** Runs once the files are in place; if it throws, they are all put back. */
  check(check: () => Promise<void>): void {
    this.checks.push(check);
  }

  /** Runs once the change is complete; a failure is a warning. */
  afterwards(description: string, run: () => Promise<void>): void {
    this.effects.push({ description, run });
  }

  /** Shown only if the change goes through, or in a dry run. */
  inform(message: string): void {
    this.#notice({ level: "info", message });
  }

  warn(message: string): void {
    this.#notice({ level: "warning", message });
  }

  #notice(notice: Notice): void {
    if (!this.notices.some(({ message }) => message === notice.message)) this.notices.push(notice);
  }

  #stage(path: string, after: Buffer | undefined, options: WriteOptions): void {
    const edit = this.#track(path);
    if (!sameBytes(edit.before, after) && !options.secret && !isWritable(path)) {
      throw new GtError("read-only", `${path} is read-only.`, "Make it and its folder writable, and run this again.");
    }
    Object.assign(edit, options, { after });
  }

  #track(path: string, sizeLimit?: number): FileEdit {
    const target = realTarget(path);
    let edit = this.#files.get(target);
    if (!edit) {
      const before = readFile(path, sizeLimit);
      edit = { path: target, before, after: before };
      this.#files.set(target, edit);
    }
    return edit;
  }
}
