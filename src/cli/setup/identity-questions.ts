// Asking a person for their accounts, and for changes to a proposed identity.
import { DEFAULT_HOST } from "../../identity/keys/add.js";
import { aliasFault, hostnameFault, portFault, userFault } from "../../identity/keys/names.js";
import type { Machine, PlannedIdentity, Server } from "../../identity/setup/model.js";
import { suggestAlias } from "../../identity/setup/naming.js";
import { serverAt } from "../../identity/setup/sighting.js";
import { emailFault } from "../../store/author.js";
import type { Context } from "../../system/context.js";
import { realTarget } from "../../system/files.js";
import { tildePath, userPath } from "../../system/paths.js";
import { isSameHost } from "../../tools/forge/hosts.js";
import { parseGitUrl } from "../../tools/git/url.js";
import { resolveAlias } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { askText } from "../ui/prompts.js";

const NO_FOLDER = "-";

/** Adds an identity, with a key to be made, for each account that the person names. */
export async function askAccounts(context: Context, machine: Machine, identities: PlannedIdentity[]): Promise<void> {
  const name = await askName(identities.find((identity) => identity.name)?.name ?? machine.usualName);
  const listed = await askText("The email of each account, the main one first, with spaces between", {
    fault: (text) =>
      text === ""
        ? "One is needed, such as: me@home.example me@work.example"
        : wordsIn(text).map(emailFault).find(Boolean),
  });
  const server = await askServer(context, "Their host");
  for (const email of new Set(wordsIn(listed))) {
    const alias = suggestAlias({ email }, namesInUse(machine, identities));
    // The first of all becomes the default, and each other gets a folder.
    const isFirst = !identities.some((identity) => identity.email) && machine.rules.length === 0;
    const folder = isFirst ? undefined : realTarget(userPath(context, `~/${alias}`));
    identities.push({
      alias,
      existing: undefined,
      applied: undefined,
      server,
      key: undefined,
      name,
      email,
      folder,
      isWanted: true,
    });
  }
}

export async function askChanges(
  context: Context,
  machine: Machine,
  identities: PlannedIdentity[],
  identity: PlannedIdentity,
): Promise<void> {
  const others = namesInUse(machine, identities).filter(
    (name) => name !== identity.alias && name !== identity.existing,
  );
  const isTaken = (alias: string): boolean => others.some((other) => other.toLowerCase() === alias.toLowerCase());
  // A block that is named like its host cannot take another name.
  if (!isSameHost(identity.existing ?? "", identity.server.name))
    identity.alias = await askText("Its alias", {
      fallback: identity.alias,
      fault: (alias) =>
        alias === identity.alias ? undefined : isTaken(alias) ? `"${alias}" is taken.` : aliasFault(alias),
    });
  identity.name = await askName(identity.name);
  identity.email = await askText("Its email in commits", { fallback: identity.email, fault: emailFault });
  if (!identity.key) identity.server = await askServer(context, "Its host", identity.server);
  const folder = await askText(`A folder for its repositories (${NO_FOLDER} for none)`, {
    fallback: identity.folder ? tildePath(context, identity.folder) : NO_FOLDER,
  });
  identity.folder = folder === NO_FOLDER ? undefined : realTarget(userPath({ ...context, cwd: context.home }, folder));
  identity.isWanted = true;
}

function wordsIn(text: string): string[] {
  return text.split(/[\s,;]+/).filter(Boolean);
}

function namesInUse({ takenNames }: Machine, identities: PlannedIdentity[]): string[] {
  return [...takenNames, ...identities.map(({ alias }) => alias)];
}

function askName(fallback: string | undefined): Promise<string> {
  const fault = (name: string): string | undefined =>
    name === "" ? "git needs a name." : /[<>]/.test(name) ? "A name cannot contain < or >." : undefined;
  return askText("Your name in commits", { fallback, fault });
}

async function askServer(context: Context, question: string, current?: Server): Promise<Server> {
  const parse = (text: string): ReturnType<typeof parseGitUrl> =>
    parseGitUrl(`ssh://${text.replace(/^\w+:\/\/|\/+$/g, "")}`);
  const fault = (text: string): string | undefined => {
    const { host, port = 22, user = "git", path } = parse(text);
    return hostnameFault(host + path) ?? portFault(port) ?? userFault(user);
  };
  const fallback = current ? `${current.name}${current.port ? `:${current.port}` : ""}` : DEFAULT_HOST;
  const { host, port, user } = parse(await askText(`${question}, or HOST:PORT`, { fallback, fault }));
  return serverAt(resolveAlias(context, loadSshConfig(context), host), port, user);
}
