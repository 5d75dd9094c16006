import { cpSync, readdirSync, readFileSync, renameSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { newHome } from "./fixtures.js";

/** A home under another path, with these entries of `from`. With `link`, they are symbolic links to the originals. */
export function homeWith(from, entries, { link = false, throughLink = false } = {}) {
  const home = newHome({ name: "other home" });
  if (throughLink) {
    renameSync(home.path, join(home.root, "disk"));
    symlinkSync(join(home.root, "disk"), home.path);
  }
  for (const entry of entries) {
    if (link) symlinkSync(from.at(entry), home.at(entry));
    else cpSync(from.at(entry), home.at(entry), { recursive: true });
  }
  return home;
}

/** The files among or below these entries that hold the text. */
export function filesHolding(home, entries, text) {
  const below = (entry) =>
    statSync(home.at(entry)).isDirectory()
      ? readdirSync(home.at(entry)).flatMap((name) => below(join(entry, name)))
      : entry;
  return entries.flatMap(below).filter((file) => readFileSync(home.at(file)).includes(text));
}
