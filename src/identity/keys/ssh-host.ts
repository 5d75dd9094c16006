// Aliases that lead to a forge's web host where that takes no SSH, and their move to the host that does.
import type { Change } from "../../system/change/change.js";
import type { Context } from "../../system/context.js";
import { GtError, type Problem } from "../../system/errors.js";
import { disk, type FileView, isWritable } from "../../system/files.js";
import { sshHostFor, takesNoSsh } from "../../tools/forge/hosts.js";
import { type Alias, expandPath, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { addHostBlock, setInHostBlock } from "../../tools/openssh/config/host-block.js";
import { loadSshConfig, place, type Setting, type SshConfig } from "../../tools/openssh/config/load.js";
import { mainConfigPath } from "../../tools/openssh/config/location.js";
import { settingsOf } from "../../tools/openssh/config/resolve.js";
import { DOCTOR_FIX } from "../../tools/openssh/config/risks.js";

/** The settings that say who connects, by which way, and whom they trust. */
const DECISIVE = /^(identit|certificatefile|pkcs11|user|port$|proxy|hostkeyalias)/;

export function noSshMessage(hostname: string): string {
  return `${hostname}, which takes no SSH connections: those go to ${sshHostFor(hostname)}.`;
}

export function sshHostProblem(context: Context, alias: Alias, files: FileView = disk): Problem | undefined {
  if (!takesNoSsh(alias.hostname)) return undefined;
  const obstacle = obstacleToMove(context, alias.host, files);
  return {
    id: "ssh-host",
    message: `"${alias.host}" leads to ${noSshMessage(alias.hostname)}`,
    fix: obstacle ? `Give it "HostName ${sshHostFor(alias.hostname)}" by hand, since ${obstacle}.` : DOCTOR_FIX,
  };
}

/** `Match host`, `%h` and ssh's second pass all go by the HostName, so a new one may bring another key or way. */
function obstacleToMove(context: Context, name: string, files: FileView): string | undefined {
  const config = loadSshConfig(context, files);
  const before = resolveAlias(context, config, name);
  const file = (literalHostName(before) ?? config.named.get(name)?.[0]?.header)?.file;
  if (file && !isWritable(file)) return `${file} is read-only`;

  const head = Buffer.from(`Host ${name}\nHostName ${sshHostFor(before.hostname)}\nMatch all\n`);
  const moved: FileView = {
    list: (folder) => files.list(folder),
    read: (path) =>
      path === mainConfigPath(context) ? Buffer.concat([head, files.read(path) ?? Buffer.alloc(0)]) : files.read(path),
  };
  const [now, then] = [
    decisiveLines(context, before),
    decisiveLines(context, resolveAlias(context, loadSshConfig(context, moved), name)),
  ];
  const lost = [...now].find(([meaning]) => !then.has(meaning))?.[1];
  if (lost) return `${place(lost)} goes by the old name`;
  const gained = [...then].find(([meaning]) => !now.has(meaning))?.[1];
  return gained && `it would then also get "${gained.keyword} ${gained.rest}", from ${gained.file}`;
}

function decisiveLines(context: Context, alias: Alias): Map<string, Setting> {
  // In a proxy's command, `%h` is meant to follow the name. In a path, it would name another file.
  const meaningOf = ({ keyword, rest }: Setting): string =>
    `${keyword} ${keyword.startsWith("proxy") ? rest : expandPath(context, alias, rest)}`;
  const lines = [...alias.settings, ...alias.undecided].filter(({ keyword }) => DECISIVE.test(keyword));
  return new Map(lines.map((setting) => [meaningOf(setting), setting]));
}

/** Such a line is wrong for every alias that shares it. */
function literalHostName(alias: Alias): Setting | undefined {
  return settingsOf(alias, "hostname").find(({ args }) => args[0]?.toLowerCase() === alias.hostname);
}

function hasBlockToItself(config: SshConfig, name: string): boolean {
  return config.named.get(name)?.[0]?.header?.args.every((pattern) => pattern === name) ?? false;
}

/** Changes the alias's HostName, and nothing else about it or about any host that works. */
export function moveToSshHost(context: Context, change: Change, name: string): Alias {
  const current = (): Alias => resolveAlias(context, loadSshConfig(context, change), name);
  const alias = current();
  const problem = sshHostProblem(context, alias, change);
  if (!problem) return alias;
  if (problem.fix !== DOCTOR_FIX) throw new GtError("cannot-edit", problem.message, problem.fix);

  const sshHost = sshHostFor(alias.hostname);
  const literal = literalHostName(alias);
  if (literal) {
    const replaced = (text = ""): string => text.replace(literal.args[0] ?? "", sshHost);
    change.editLines(literal.file, (lines) => lines.replace(literal.line - 1, replaced(lines.texts[literal.line - 1])));
  } else if (hasBlockToItself(loadSshConfig(context, change), name)) {
    setInHostBlock(context, change, name, ["HostName", sshHost]);
  } else {
    addHostBlock(context, change, name, [["HostName", sshHost]], ["hostname"]);
  }
  const moved = current();
  if (moved.hostname !== sshHost)
    throw new GtError(
      "cannot-edit",
      problem.message,
      `Give it "HostName ${sshHost}" by hand, above any other HostName.`,
    );
  change.inform(`"${name}" now leads to ${sshHost}.`);
  return moved;
}
