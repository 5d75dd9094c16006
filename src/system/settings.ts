import { existsSync } from "node:fs";
import { type Context, type Environment, warn } from "./context.js";
import { GtError } from "./errors.js";
import { disk, type FileView } from "./files.js";
import { Lines } from "./lines.js";
import { isAbsolute, join } from "./path.js";
import { configDir } from "./paths.js";
import { decodeText, hasStrayBytes, isUtf16 } from "./text.js";

export const ANYWHERE_KEYS = ["vendor_root", "vault_expiry_warn_days"];
const VAULT_KEYS = ["provider", "path", "ssh_hosts", "expires"];
const SECTION = /^\[([^\]]*)\]\s*(?:[#;].*)?$/;
const ASSIGNMENT = /^(?:export\s+)?([\w-]+)\s*[=:]\s*(.*)$/;
const EXPANSION = /\$(\w+)|\$\{(\w+)(?::?-((?:\$\{\w+\}|[^{}])*))?\}|\$[({][^)}]*.?|`[^`]*`?/g;
const QUOTED = /^(["'])(.*)\1(?:\s*[#;].*)?$/;

/** A `key=value` line, with its section and key in lower case. A `[section]` header is an entry with no key. */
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

/** The entries with their values as written. */
export function entriesOf(lines: Lines): Entry[] {
  let section = "";
  return lines.texts.flatMap((text, index) => {
    const header = SECTION.exec(text.trim())?.[1];
    section = header?.trim().toLowerCase() ?? section;
    const [, key = "", value = ""] = ASSIGNMENT.exec(text.trim()) ?? [];
    return header !== undefined || key ? { section, key: key.toLowerCase().replaceAll("-", "_"), value, index } : [];
  });
}

/** Reads a value as a shell would: quotes, a comment after it, and variables outside single quotes. */
function plainValue({ env, home }: Context, written: string, refuse: (fault: string) => never): string {
  // A path that gt or the Bash gittool wrote is not quoted, whatever is in it.
  if (isAbsolute(written) && existsSync(written)) return written;
  const [, quote, quoted] = QUOTED.exec(written) ?? [];
  if (!quote && /^["']/.test(written)) refuse("has a quote that is not closed");
  if (quote === "'") return quoted ?? "";
  return expanded(quoted ?? written.replace(/(^|\s+)[#;].*/, ""), { ...env, HOME: home }, refuse);
}

function expanded(text: string, env: Environment, refuse: (fault: string) => never): string {
  return text.replace(EXPANSION, (whole, bare?: string, braced?: string, fallback?: string) => {
    const name = bare ?? braced ?? refuse(`has ${whole}, and gt expands only $NAME, \${NAME} and \${NAME:-DEFAULT}`);
    return (
      env[name] || (fallback === undefined ? refuse(`has ${whole}, which is not set`) : expanded(fallback, env, refuse))
    );
  });
}

/** A command reads its settings several times, and should speak of each line once. */
const named = new WeakMap<Context["notify"], Set<string>>();

export function warnOnce(context: Context, message: string): void {
  const said = named.get(context.notify) ?? new Set();
  if (!said.has(message)) warn(context, message);
  named.set(context.notify, said.add(message));
}

function whyIgnored(text: string, entry: Entry | undefined, isConfig: boolean): string | undefined {
  if (!entry) return /^\s*([#;]|$)/.test(text) ? undefined : "it is not KEY=VALUE";
  const { key, section } = entry;
  if (VAULT_KEYS.includes(key)) return section === "vault" ? undefined : `${key} belongs under [vault]`;
  if (ANYWHERE_KEYS.includes(key)) return isConfig ? undefined : `${key} belongs in the file "config" beside it`;
  // Some releases of the Bash gittool wrote a key of their own.
  return key === "" || key === "bitwarden" ? undefined : `there is no setting "${key}"`;
}

/** Every line is understood or named. Only one that gt needs and cannot read is an error. */
export function readEntries(
  context: Context,
  file: string,
  isWanted: (entry: Entry) => boolean,
  files: FileView = disk,
): Entry[] {
  const bytes = files.read(file) ?? Buffer.alloc(0);
  if (isUtf16(bytes) || bytes.includes(0)) {
    throw new GtError("damaged-file", `${file} is saved as UTF-16.`, "Save it as UTF-8.");
  }
  const lines = new Lines(decodeText(bytes));
  const entries = entriesOf(lines);
  const byLine = new Map(entries.map((entry) => [entry.index, entry]));
  lines.texts.forEach((text, index) => {
    const cause = whyIgnored(text, byLine.get(index), file.endsWith("config"));
    if (cause) warnOnce(context, `gt ignores ${file} line ${index + 1}: ${cause}.`);
  });
  return entries.filter(isWanted).map((entry) => {
    const refuse = (fault: string, hint = "Mend that line."): never => {
      throw new GtError("damaged-file", `${file} line ${entry.index + 1} ${fault}.`, hint);
    };
    const value = plainValue(context, entry.value, refuse);
    // A comment in another encoding does no harm, but a path would be another path.
    return hasStrayBytes(value) ? refuse("is not saved as UTF-8", "Save it as UTF-8.") : { ...entry, value };
  });
}

/** A value from the `config` file, whatever section it has strayed into. */
export function readSetting(context: Context, key: string): (Entry & { file: string }) | undefined {
  return settingsFolders(context).flatMap((folder) => {
    const file = join(folder, "config");
    const [first, ...repeats] = readEntries(context, file, (entry) => entry.key === key);
    for (const { index } of repeats) warnOnce(context, `gt ignores ${file} line ${index + 1}: ${key} is set above.`);
    return first ? { ...first, file } : [];
  })[0];
}
