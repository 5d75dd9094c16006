import { stageShellLine } from "../../secrets/agent/shells.js";
import { readMaster } from "../../secrets/vault/vault.js";
import { changeEmail, ensureIdentity } from "../../store/store.js";
import type { Changed, ChangeOptions } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { isWritable } from "../../system/files.js";
import { join } from "../../system/path.js";
import { sshDir } from "../../system/paths.js";
import { editConfig, readStagedConfig } from "../../tools/git/config-edit.js";
import { inFolder, requireRepository } from "../../tools/git/repository.js";
import { type Alias, resolveAlias } from "../../tools/openssh/config/aliases.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import { wrongAccountRisks } from "../../tools/openssh/config/risks.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { keyLine, shortType } from "../../tools/openssh/public-key.js";
import { stageAccount } from "../accounts/set-account.js";
import { stageImport } from "../adoption/import.js";
import type { Draft } from "../draft.js";
import { stageGuard } from "../guard/install.js";
import { type AddOptions, prepareIdentity } from "../keys/add.js";
import { stagePublishedHostKeys } from "../keys/host-key.js";
import { mendAlias } from "../keys/mend-alias.js";
import { lacksKey, stageMissingKey } from "../keys/missing-key.js";
import { stageRename } from "../keys/rename.js";
import { stageSelectionOf } from "../repository/select.js";
import { stageRule } from "../rules/bind.js";
import { editIdentities } from "../rules/edit.js";
import { trustSigningKey } from "../signing/setup.js";
import type { Extra } from "./extras.js";
import type { PlannedIdentity } from "./model.js";
import { changesNothing, type Proposal, type Row } from "./propose.js";

export interface ApplyOptions extends ChangeOptions, Pick<AddOptions, "passphrase" | "vault"> {
  extras: Extra[];
}

/** Makes it all one change, and so one backup. */
export async function applyProposal(context: Context, proposal: Proposal, options: ApplyOptions): Promise<Changed> {
  const { extras, dryRun } = options;
  if (changesNothing(proposal) && extras.length === 0) return { change: { applied: !dryRun, files: [], effects: [] } };
  // gpg may ask a person, which must not happen under the lock. It then remembers the answer.
  const passphrase = options.vault ? await readMaster(context) : options.passphrase;
  return editIdentities(context, "gt setup", options, async (draft) => {
    const { change } = draft;
    await unannounced(draft, () => stageImport(draft));
    const gitDirs = proposal.rows.map(({ repository }) => join(repository.path, ".git"));
    for (const identity of proposal.identities) {
      const { existing = identity.alias, alias } = identity;
      if (existing !== alias) await stageRename(draft, existing, alias, gitDirs);
      await (identity.existing ? stageExisting(draft, identity) : stageNew(draft, identity, options));
      const staged = resolveAlias(context, loadSshConfig(context, change), alias);
      if (lacksKey(staged) && !change.read(staged.keyFile))
        await stageMissingKey(draft, { alias, passphrase, vault: options.vault, dryRun });
      await stagePublishedHostKeys(context, change, staged);
      const [record, account] = [ensureIdentity(draft.store, alias), proposal.accounts.get(alias)];
      if (account && !record.account) await stageAccount(draft, record, account);
      if (extras.includes("sign")) await stageSigning(draft, staged, dryRun);
    }
    for (const rule of proposal.rules) await stageRule(draft, rule);
    for (const row of proposal.rows) await stageStep(draft, row);
    if (extras.includes("agent")) await stageShellLine(context, change, {});
    if (extras.includes("guard")) await stageGuard(context, change, { global: true });
    return {};
  });
}

/** For steps whose notices tell of a state that the rest of the change replaces. */
async function unannounced({ change }: Draft, step: () => Promise<unknown>): Promise<void> {
  const count = change.notices.length;
  await step();
  change.notices.length = count;
}

async function stageExisting(draft: Draft, { alias, applied, name, email }: PlannedIdentity): Promise<void> {
  const record = ensureIdentity(draft.store, alias);
  // Its hand-made rules stay imported, unless the proposal names them: they may cover a repository that is to stay.
  if (!applied) {
    Object.assign(record, { imported: undefined, email });
    mendIfRisky(draft, alias);
  }
  record.name = name;
  changeEmail(record, email);
}

/** A hand-written alias may let ssh offer other keys too. One that gt cannot edit gets a warning from its rule. */
function mendIfRisky(draft: Draft, name: string): void {
  const { context, change } = draft;
  const config = loadSshConfig(context, change);
  const isEditable = config.named.get(name)?.every(({ header }) => header && isWritable(header.file));
  if (isEditable && wrongAccountRisks(context, resolveAlias(context, config, name)).length > 0)
    mendAlias(draft, name, true);
}

async function stageNew(draft: Draft, identity: PlannedIdentity, options: ApplyOptions): Promise<void> {
  const { context, change } = draft;
  const { alias, server, key, name, email } = identity;
  let keyPath = key?.file;
  if (key?.publicKey && !keyPath) {
    // ssh picks a key of the agent's by a file with its public half.
    keyPath = join(sshDir(context), `id_${shortType(key.publicKey)}_${alias}.pub`);
    change.write(keyPath, `${keyLine(key.publicKey)}\n`, { mode: 0o644 });
  }
  const protection = key ? {} : { passphrase: options.passphrase, vault: options.vault };
  const address = { hostname: server.name, port: server.port, user: server.user };
  const given = {
    alias,
    ...address,
    name,
    email,
    keyPath,
    ...protection,
    dryRun: options.dryRun,
    sign: !key,
    agent: !key,
  };
  await (await prepareIdentity(context, given, { signsElsewhere: false, files: change })).stage(draft);
}

async function stageSigning(draft: Draft, { host, keyFile }: Alias, dryRun: boolean | undefined): Promise<void> {
  const record = ensureIdentity(draft.store, host);
  const key = tryReadKeyFile(keyFile, draft.change)?.publicKey;
  if (record.sign !== "inherit" || !(key || dryRun)) return;
  record.sign = "ssh";
  if (key) await trustSigningKey(draft, record, key);
}

async function stageStep(draft: Draft, { repository: sighting, verdict, step }: Row): Promise<void> {
  if (!step) return;
  const onDisk = await requireRepository(inFolder(draft.context, sighting.path));
  // A rename may have changed its URLs already.
  const staged = await readStagedConfig(draft.context, draft.change, onDisk.configFile);
  const repository = {
    ...onDisk,
    config: [...onDisk.config.filter(({ file }) => file !== onDisk.configFile), ...staged],
  };
  if (verdict.kind === "sure") return stageSelectionOf(draft, repository, verdict.identity.alias);
  const author = Object.entries({ "user.name": sighting.name, "user.email": sighting.email });
  const edits = author.flatMap(([set, value]) => (value === undefined ? [] : { set, value }));
  await editConfig(draft.context, draft.change, repository.configFile, edits);
}
