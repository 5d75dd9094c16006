import { findIdentity, readStore } from "../../store/store.js";
import { type Context, inform } from "../../system/context.js";
import { readSshConfig, requireAlias } from "../../tools/openssh/config/aliases.js";
import { editIdentities } from "../rules/edit.js";
import { enrol } from "../rules/enrol.js";
import { isValidAccount } from "./names.js";
import { stageAccount } from "./set-account.js";

/** Notes the accounts that a forge has named, by alias, for the identities that have none. */
export async function fillAccounts(
  context: Context,
  title: string,
  named: Map<string, string>,
  continues?: string,
): Promise<void> {
  const store = readStore(context);
  // A deploy key is greeted as OWNER/REPO, which is no login.
  const news = [...named].filter(([alias, login]) => isValidAccount(login) && !findIdentity(store, alias)?.account);
  if (news.length === 0) return;
  await editIdentities(context, title, { continues }, async (draft) => {
    const config = await readSshConfig(context, draft.change);
    for (const [alias, login] of news) {
      const isNew = !findIdentity(draft.store, alias);
      const identity = await enrol(draft, requireAlias(context, config, alias), false);
      // A hand-written alias stays the user's own, and gives no author.
      if (isNew) identity.imported = true;
      await stageAccount(draft, identity, login);
    }
    return {};
  });
  for (const [alias, login] of news) inform(context, `The account of "${alias}" is now ${login}.`);
}
