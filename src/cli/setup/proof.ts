import { fillAccounts } from "../../identity/accounts/fill.js";
// The end of `gt setup`: new keys reach their accounts, and each identity shows whom it connects as.
import { apiHostForNew } from "../../identity/forge-keys/api-host.js";
import { signIn, uploadKey } from "../../identity/forge-keys/upload.js";
import { requirePublicKey } from "../../identity/keys/show.js";
import { type ConnectionTest, testIdentity } from "../../identity/keys/test-connection.js";
import type { PlannedIdentity } from "../../identity/setup/model.js";
import { warn } from "../../system/context.js";
import { GtError, type Problem } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { readSshConfig, requireAlias } from "../../tools/openssh/config/aliases.js";
import { keyLine } from "../../tools/openssh/public-key.js";
import { testSettlingHostKey } from "../flags/host-key.js";
import type { Session } from "../session.js";
import { showKey } from "../ui/present-key.js";
import { askMenu } from "../ui/prompts.js";
import { withSpinner } from "../ui/spinner.js";

export interface Proof {
  connections: ConnectionTest[];
  problems: Problem[];
}

export interface ProofOptions {
  mayAsk: boolean;
  signs: boolean;
  offline: boolean;
  /** Of the setup itself, so that undoing that takes the accounts too. */
  backup?: string | undefined;
  /** For --json, whose output nothing else may join. */
  isQuiet?: boolean | undefined;
}

export async function prove(session: Session, identities: PlannedIdentity[], options: ProofOptions): Promise<Proof> {
  const { context, terminal } = session;
  const fresh = identities.filter(({ key }) => !key);
  const waits = options.mayAsk && !options.offline;
  if (!waits && !options.isQuiet) for (const identity of fresh) await show(session, identity);
  if (options.offline) return { connections: [], problems: [] };
  const uploaded = waits ? await uploadWhereTokenIs(session, fresh, options) : [];
  const test = (alias: string): Promise<ConnectionTest> =>
    options.mayAsk
      ? testSettlingHostKey(session, alias)
      : withSpinner(terminal, `Connecting as "${alias}"`, () => testIdentity(context, alias));
  const connections: ConnectionTest[] = [];
  for (const identity of identities) {
    const needsPasting = waits && fresh.includes(identity) && !uploaded.includes(identity);
    connections.push(await (needsPasting ? waitForPaste(session, identity, test) : test(identity.alias)));
  }
  const problems = sharedAccounts(identities, connections);
  const greeted = connections.flatMap(({ alias, account }): [string, string][] => (account ? [[alias, account]] : []));
  // A key in the wrong account must not make that account the identity's.
  if (problems.length === 0) await fillAccounts(context, "gt setup", new Map(greeted), options.backup);
  return { connections, problems };
}

async function show(session: Session, { alias, server, email }: PlannedIdentity): Promise<void> {
  const { context, terminal } = session;
  terminal.say(`\nThe key of "${alias}", for the account of ${email}:`);
  const key = requirePublicKey(requireAlias(context, await readSshConfig(context), alias));
  await showKey(session, server.name, keyLine(key));
}

/** It connects only on a key press: servers shut out an address that keeps failing to sign in. */
async function waitForPaste(
  session: Session,
  identity: PlannedIdentity,
  test: (alias: string) => Promise<ConnectionTest>,
): Promise<ConnectionTest> {
  await show(session, identity);
  for (;;) {
    const isThere = await askMenu(`Is the key of "${identity.alias}" there?`, [
      { value: true, label: "Yes, connect" },
      { value: false, label: "Later" },
    ]);
    const result = await test(identity.alias);
    if (!isThere || result.cause !== "key-refused") return result;
    session.terminal.say(result.message);
  }
}

/** A token is one account's, so on each host it serves one identity at most. */
async function uploadWhereTokenIs(
  session: Session,
  fresh: PlannedIdentity[],
  { signs: signing, backup: continues }: ProofOptions,
): Promise<PlannedIdentity[]> {
  const { context, terminal } = session;
  const uploaded: PlannedIdentity[] = [];
  for (const host of new Set(fresh.map(({ server }) => server.name))) {
    try {
      const quiet = { ...context, notify: () => {} };
      const user = await withSpinner(terminal, `Asking ${host}`, () => signIn(quiet, apiHostForNew(context, host), {}));
      const identity = await askMenu<PlannedIdentity | undefined>(
        `You have a token of ${user.account.name} on ${host}. Which identity is that?`,
        [
          ...fresh
            .filter(({ server }) => server.name === host)
            .map((value) => ({ value, label: `${value.alias} (${value.email})` })),
          { value: undefined, label: "None of them" },
        ],
      );
      if (!identity) continue;
      await withSpinner(terminal, "Uploading the key", () =>
        uploadKey(context, identity.alias, { signing, continues }, user),
      );
      terminal.say(`Added the key of "${identity.alias}" to ${user.account.name}.`);
      uploaded.push(identity);
    } catch (error) {
      if (!(error instanceof GtError)) throw error;
      if (!["no-token", "unknown-forge"].includes(error.code))
        warn(context, `The key was not uploaded. ${error.message}`);
    }
  }
  return uploaded;
}

/** The browser was still signed in to the first account when the second key was pasted. */
function sharedAccounts(identities: PlannedIdentity[], connections: ConnectionTest[]): Problem[] {
  return connections.flatMap(({ alias, hostname, account }, index): Problem[] => {
    const twin = connections.find(
      (other, at) =>
        at !== index && (at < index || identities[at]?.key) && other.hostname === hostname && other.account === account,
    );
    if (!account || !twin || identities[index]?.key) return [];
    const message = `"${alias}" connects as ${account}, and so does "${twin.alias}".`;
    return [
      {
        id: "same-account",
        message,
        fix: `Delete its key from ${account}, and paste it into the other account: gt ssh copy ${shellQuote(alias)}`,
      },
    ];
  });
}
