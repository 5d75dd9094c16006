import { join } from "node:path";
import type { Context } from "./context.js";
import { GtError } from "./errors.js";
import { disk, type FileView } from "./files.js";
import { Lines } from "./lines.js";
import { configDir } from "./paths.js";
import { decodeText, hasStrayBytes, isUtf16 } from "./text.js";

/** A `key=value` line. A `[section]` header is an entry with no key. */
export interface Entry {
  section: string;
  key: string;
  value: string;
  index: number;
}

/** The Bash gittool, whose files these are, ignores XDG_CONFIG_HOME. */
export function settingsFolders(context: Context): string[] {
  return [...new Set([configDir(context), join(context.home, ".config", "gittool")])];
}

export function entriesOf(lines: Lines): Entry[] {
  let section = "";
  return lines.texts.flatMap((text, index) => {
    const header = /^\[(.*)\]$/.exec(text.trim())?.[1];
    section = header?.trim() ?? section;
    const [, key = "", value = ""] = /^(\w+)\s*=\s*(.*)$/.exec(text.trim()) ?? [];
    return header !== undefined || key ? { section, key, value: value.replace(/^"(.*)"$/, "$1"), index } : [];
  });
}

export function readEntries(file: string, files: FileView = disk): Entry[] {
  const bytes = files.read(file) ?? Buffer.alloc(0);
  if (isUtf16(bytes) || bytes.includes(0)) {
    throw new GtError("damaged-file", `${file} is saved as UTF-16.`, "Save it as UTF-8.");
  }
  const entries = entriesOf(new Lines(decodeText(bytes)));
  // A comment in another encoding does no harm, but a path would be another path.
  const garbled = entries.find(({ value }) => hasStrayBytes(value));
  if (garbled)
    throw new GtError("damaged-file", `${file} line ${garbled.index + 1} is not saved as UTF-8.`, "Save it as UTF-8.");
  return entries;
}

/** A value from the `config` file, whatever section it has strayed into. */
export function readSetting(context: Context, key: string): Entry | undefined {
  return settingsFolders(context)
    .flatMap((folder) => readEntries(join(folder, "config")))
    .find((entry) => entry.key === key);
}
