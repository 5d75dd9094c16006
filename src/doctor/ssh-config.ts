import { statSync } from "node:fs";
import type { Draft } from "../identity/draft.js";
import { mendAlias } from "../identity/keys/mend-alias.js";
import { isGitIdentity } from "../identity/rules/list.js";
import type { Survey } from "../identity/whoami/survey.js";
import { isDeployAlias } from "../store/deploy-alias.js";
import { findIdentity } from "../store/store.js";
import type { Context } from "../system/context.js";
import { isFolder } from "../system/files.js";
import { sshDir } from "../system/paths.js";
import { platformOf } from "../system/platform.js";
import type { Alias } from "../tools/openssh/config/aliases.js";
import { ignoreForEveryHost, unignoredLine } from "../tools/openssh/config/ignore-unknown.js";
import { type Block, place, type SshConfig } from "../tools/openssh/config/load.js";
import { mainConfigPath } from "../tools/openssh/config/location.js";
import { refusalOf } from "../tools/openssh/config/refusal.js";
import { DOCTOR_FIX, overridingSettings, wrongAccountRisks } from "../tools/openssh/config/risks.js";
import type { KeyFile } from "../tools/openssh/key-file.js";
import { type Finding, finding, fromProblem, orOk } from "./check.js";
import { modeFinding } from "./keys.js";

export function checkSshFolder(context: Context): Finding[] {
  const folder = sshDir(context);
  if (!isFolder(folder)) return [finding("ssh-folder", "warn", "There is no ~/.ssh yet.", "gt ssh add")];
  const modeOf = (path: string): number =>
    platformOf(context).hasFileModes ? (statSync(path, { throwIfNoEntry: false })?.mode ?? 0) : 0;
  const findings: Finding[] = [];
  if (modeOf(folder) & 0o077) {
    const isWritable = (modeOf(folder) & 0o022) !== 0;
    findings.push(
      modeFinding(
        context,
        folder,
        0o700,
        isWritable ? "error" : "warn",
        `others can ${isWritable ? "replace" : "list"} your keys`,
      ),
    );
  }
  const config = mainConfigPath(context);
  if (modeOf(config) & 0o022)
    findings.push(modeFinding(context, config, 0o600, "error", "others can change where you connect"));
  return orOk(findings, "ssh-folder", "~/.ssh is private.");
}

/** Lines that OpenSSH accepts, but that do not do what they seem to. */
export function checkSpelling(config: SshConfig): Finding[] {
  const own = config.blocks.filter((block) => !block.isSystem);
  const commas = own.flatMap(({ header }) => {
    if (header?.keyword !== "host" || !header.args.some((pattern) => pattern.includes(","))) return [];
    return finding(
      "host-comma",
      "warn",
      `${place(header)} has a comma, which does not separate Host patterns.`,
      "Use spaces.",
    );
  });
  const trapped = new Set(
    own
      .filter((block) => block.header?.keyword === "host" && isUnderNamedHost(block.parent))
      .map((block) => block.includedBy),
  );
  const includes = [...trapped].flatMap((include) => {
    const message =
      include && `The Include in ${place(include)} belongs to the Host block above it, so its aliases do not work.`;
    return message ? finding("include-in-block", "error", message, "Move it above the first Host line.") : [];
  });
  return [...commas, ...includes];
}

export async function checkIgnoreUnknown(context: Context, { sshConfig, aliases }: Survey): Promise<Finding[]> {
  const fault = await unignoredLine(context, sshConfig, ["any-other-host.invalid", ...aliases.map(({ host }) => host)]);
  if (!fault) return [];
  const mend = ({ change }: Draft): void => ignoreForEveryHost(context, change, sshConfig);
  return [
    { ...finding("ignore-unknown", "error", fault.message, fault.hint), ...(fault.hint === DOCTOR_FIX && { mend }) },
  ];
}

function isUnderNamedHost(block: Block | undefined): boolean {
  if (!block) return false;
  return (
    (block.header?.keyword === "host" && !block.header.args.some((pattern) => /[*?]/.test(pattern))) ||
    isUnderNamedHost(block.parent)
  );
}

export function checkAliases(context: Context, survey: Survey, keys: Map<string, KeyFile>): Finding[] {
  const { store, sshConfig, aliases } = survey;
  const destinations = new Map<string, Set<string | undefined>>();
  const destination = ({ user, hostname, port }: Alias): string => `${user}@${hostname}:${port}`;
  for (const alias of aliases)
    destinations.set(destination(alias), (destinations.get(destination(alias)) ?? new Set()).add(alias.keyFile));

  const findings = aliases.flatMap((alias) => {
    const overriding = overridingSettings(sshConfig, alias);
    // Where a server's account goes by the user's name, not by the key, another key does no harm.
    const goesByKey =
      isGitIdentity(store, alias) || isDeployAlias(alias) || (destinations.get(destination(alias))?.size ?? 0) > 1;
    const overridden = overriding.map((setting) => {
      const message = `"${setting.keyword} ${setting.rest}" in ${place(setting)} overrides the block of "${alias.host}": the first value wins.`;
      return finding("overridden-setting", "error", message, DOCTOR_FIX);
    });
    const risks = goesByKey
      ? wrongAccountRisks(context, alias, keys.get(alias.keyFile ?? "")).map((risk) => fromProblem(risk))
      : [];
    const mend = (draft: Draft): void => mendAlias(draft, alias.host, goesByKey);
    // Any other host may be refused on purpose.
    const refusal = findIdentity(store, alias.host) || isDeployAlias(alias) ? refusalOf(alias) : undefined;
    return [
      ...[...overridden, ...risks].map((each) => ({ ...each, mend })),
      ...(refusal ? [fromProblem(refusal)] : []),
    ];
  });
  return orOk(findings, "aliases", "Each alias offers its own key and no other.");
}
