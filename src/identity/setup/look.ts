import type { Rule } from "../../store/types.js";
import { type Context, warn } from "../../system/context.js";
import type { GtError } from "../../system/errors.js";
import { isFolder } from "../../system/files.js";
import { join } from "../../system/path.js";
import { readGlobalConfig } from "../../tools/git/config.js";
import { requireFolders, workTreesBelow } from "../../tools/git/discover.js";
import { aliasNames, allAliases } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { stageImport } from "../adoption/import.js";
import { usableEmailOf } from "../keys/key-email.js";
import { lacksKey } from "../keys/missing-key.js";
import { editIdentities } from "../rules/edit.js";
import { urlUser } from "../rules/routes.js";
import { takeSurvey } from "../whoami/survey.js";
import { Keyring } from "./keyring.js";
import { type Machine, mostCommon, type PlannedIdentity, type Sighting } from "./model.js";
import { authorEntry, committedHere, Observer, recentAuthors, serverAt } from "./sighting.js";

export type Progress = (done: number, total: number) => void;

/** Reads the keys, the config and the repositories below the folders. It changes nothing and connects nowhere. */
export async function lookAround(context: Context, folders: string[], onProgress?: Progress): Promise<Machine> {
  const paths = findRepositories(context, folders, onProgress);
  const [survey, usual] = await Promise.all([takeSurvey(context, false), readGlobalConfig(context)]);
  const keyring = new Keyring(context);
  await keyring.inAgent(context.env.SSH_AUTH_SOCK);
  const known = await readKnown(context, keyring);
  const observer = new Observer(context, survey, keyring, usual);

  const authors = new Map<Sighting, string[]>();
  const [usualName, usualEmail] = [authorEntry(usual, "name")?.value, authorEntry(usual, "email")?.value];
  const own = [
    usualEmail,
    ...known.identities.map(({ email }) => email),
    ...keyring.all.map(({ publicKey }) => usableEmailOf(publicKey)),
  ];
  const repositories: Sighting[] = [];
  await observer.sightAll(paths, async (batch) => {
    // An address that was chosen for a repository says more than its history.
    const open = batch.filter(({ emailSource, settledAs }) => emailSource === "usual" && !settledAs);
    const recent = await recentAuthors(
      context,
      open.map(({ path }) => path),
    );
    for (const [index, sighting] of open.entries()) authors.set(sighting, recent[index] ?? []);
    own.push(...batch.flatMap(({ email, path }) => [email, ...committedHere(path)]));
    onProgress?.(repositories.push(...batch), paths.length);
  });
  const spellings = new Map(own.flatMap((email) => (email ? [[email.toLowerCase(), email] as const] : [])));
  for (const [sighting, recent] of authors)
    sighting.pastEmail = mostCommon(recent.flatMap((email) => spellings.get(email.toLowerCase()) ?? []));
  repositories.sort((a, b) => (a.path < b.path ? -1 : 1));
  return { ...known, usualName, usualEmail, repositories, keys: keyring.all, answers: new Map() };
}

/** Submodules and linked work trees follow the repository that holds their git folder. */
function findRepositories(context: Context, folders: string[], onProgress?: Progress): string[] {
  const paths = new Set<string>();
  const skip = ({ message }: GtError): void => warn(context, `${message} What lies in it was not looked at.`);
  for (const root of requireFolders(context, folders)) {
    for (const path of workTreesBelow(root, skip)) {
      if (isFolder(join(path, ".git"))) paths.add(path);
      onProgress?.(0, paths.size);
    }
  }
  return [...paths];
}

interface Known {
  identities: PlannedIdentity[];
  rules: Rule[];
  refusesDefault: boolean;
  takenNames: string[];
}

/** What gt would know after `gt profile import`. */
async function readKnown(given: Context, keyring: Keyring): Promise<Known> {
  const context = { ...given, notify: () => {} };
  const { change: _, ...known } = await editIdentities(context, "gt setup", { dryRun: true }, async (draft) => {
    await stageImport(draft);
    const { store } = draft;
    const config = loadSshConfig(context, draft.change);
    const aliases = allAliases(context, config);
    const identities = store.identities.flatMap(({ alias: name, imported, ...author }): PlannedIdentity[] => {
      const alias = aliases.find(({ host }) => host === name);
      const key = alias?.keyFile === undefined ? undefined : keyring.inFile(alias.keyFile);
      // One that came with the dotfiles, and without its key, gets a new one.
      if (!alias || !(key || (!imported && lacksKey(alias)))) return [];
      const server = serverAt(alias, undefined, urlUser(alias));
      const current = { name: author.name, email: author.email };
      return [{ alias: name, existing: name, applied: imported ? undefined : current, server, key, ...current }];
    });
    return {
      identities,
      rules: store.rules,
      refusesDefault: store.requiresRule ?? false,
      takenNames: aliasNames(config),
    };
  });
  return known;
}
