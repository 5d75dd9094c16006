import type { Command } from "commander";
import { type IdentityDetails, showIdentity } from "../../../identity/keys/show.js";
import { tildePath } from "../../../system/paths.js";
import { plural } from "../../../system/text.js";
import { command, type JsonFlag, jsonOption } from "../../define.js";
import { aliasArgument, aliasOrOwn } from "../../flags/alias.js";
import type { Session } from "../../session.js";
import { authorText, expiryText, type Field, printFields, yesNo } from "../../ui/layout.js";
import { paint } from "../../ui/terminal.js";

export function define(session: Session): Command {
  return command("show", "Show an alias: its config, key, author and signing", "gt ssh show work")
    .addArgument(aliasArgument())
    .addOption(jsonOption())
    .action(async (typed: string | undefined, flags: JsonFlag) =>
      show(session, await aliasOrOwn(session, typed, "gt ssh show"), flags),
    );
}

async function show(session: Session, alias: string, flags: JsonFlag): Promise<void> {
  const details = await showIdentity(session.context, alias);
  if (flags.json) session.terminal.json(details);
  else printIdentity(session, details);
}

export function printIdentity({ context, terminal }: Session, details: IdentityDetails): void {
  const { definedIn, identityFile, key, signing, repository, vault } = details;
  const keyFields: Field[] = key
    ? [
        ["Key type", `${key.type}, ${key.bits} bits`],
        ["Fingerprint", key.fingerprint],
        ["Created", `${key.createdAt.slice(0, 10)}, ${plural(key.ageDays, "day")} ago`],
        ["Key email", key.email],
        ["Passphrase", key.hasPassphrase === null ? "the private half is not on disk" : yesNo(key.hasPassphrase)],
        ["In agent", key.inAgent === null ? "no agent is running" : yesNo(key.inAgent)],
      ]
    : [["Key", identityFile && paint("red", "missing, or its public half cannot be read")]];
  const usage = repository?.remotes.length
    ? `uses this alias (${repository.remotes.join(", ")})`
    : "does not use this alias";
  const signs = repository?.signsEveryCommit ? "signs every commit with this key" : "signs with this key on -S";
  printFields(terminal, [
    ["Alias", paint("bold", details.alias)],
    ["Defined in", definedIn && `${tildePath(context, definedIn.file)} line ${definedIn.line}`],
    ["HostName", details.hostname],
    ["Account", details.account],
    ["User", details.user],
    ["Port", String(details.port)],
    ["IdentityFile", identityFile ? tildePath(context, identityFile) : "none; ssh tries its default keys"],
    ...details.options.map(({ keyword, value }, index): Field => [index === 0 ? "Options" : "", `${keyword} ${value}`]),
    ...keyFields,
    [
      "Vault",
      vault &&
        (vault.warning
          ? paint("yellow", vault.warning)
          : `linked; its master ${vault.expires ? `expires on ${vault.expires}` : "never expires"}`),
    ],
    [
      "Certificate",
      details.certificate && [`for ${details.certificate.principals.join(", ")}; `, expiryText(details.certificate)],
    ],
    ["Author", authorText(details) || "not set"],
    [
      "Signing",
      `${signing.enabled ? "set up" : "not set up"}; ${signing.inAllowedSigners ? "in" : "not in"} allowed_signers`,
    ],
    ["Sign mode", signing.mode],
    ["Repository", repository ? `${tildePath(context, repository.root)} ${usage}` : "not in one"],
    ["", repository && `commits as ${repository.email ?? "nobody yet"}${repository.signsWithKey ? `; ${signs}` : ""}`],
    ...details.problems.map(({ message, fix }): Field => ["Problem", paint("yellow", `${message} Mend: ${fix}`)]),
  ]);
}
