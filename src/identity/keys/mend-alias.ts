import { type Alias, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { setInHostBlock } from "../../tools/openssh/config/host-block.js";
import { isolate, privateControlPath, sharedControlPath } from "../../tools/openssh/config/isolation.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { argumentOf, isYes } from "../../tools/openssh/config/resolve.js";
import { overridingSettings } from "../../tools/openssh/config/risks.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { keyLine } from "../../tools/openssh/public-key.js";
import type { Draft } from "../draft.js";

/** Makes an alias's own block decide. Where its account goes by the key, it then offers no other. */
export function mendAlias({ context, change }: Draft, name: string, goesByKey: boolean): void {
  const current = (): Alias => resolveAlias(context, loadSshConfig(context, change), name);
  const keywords = overridingSettings(loadSshConfig(context, change), current()).map(({ keyword }) => keyword);
  const set = (keyword: string, value: string): void => {
    setInHostBlock(context, change, name, [keyword, value]);
    keywords.push(keyword.toLowerCase());
    change.inform(`"${name}" now has "${keyword} ${value}".`);
  };
  if (goesByKey && current().keyFile) {
    if (!isYes(argumentOf(current(), "identitiesonly"))) set("IdentitiesOnly", "yes");
    if (sharedControlPath(current())) set("ControlPath", privateControlPath(context, name));
  }
  isolate(context, change, name, keywords);

  const key = tryReadKeyFile(current().keyFile, change);
  if (key?.hasStalePublicFile && key.publicKey) {
    change.write(`${key.path}.pub`, `${keyLine(key.publicKey)}\n`);
    change.inform(`${key.path}.pub now matches its private key.`);
  }
}
