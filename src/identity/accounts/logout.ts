import { tokenFile } from "../../secrets/vault/tokens.js";
import { purgeCopies } from "../../system/change/backups.js";
import { type Changed, type ChangeOptions, transact } from "../../system/change/transact.js";
import type { Context } from "../../system/context.js";
import { GtError } from "../../system/errors.js";
import { realTarget } from "../../system/files.js";
import { askHelper, fieldsOf, helperName, tellHelper } from "../../tools/git/credentials.js";
import { keepingHelpers } from "./login.js";
import { type AccountStatus, accountStatus } from "./status.js";

export interface LoggedOut {
  account: string;
  origin: string;
  /** The helpers, or `vault`, that had a token. */
  takenFrom: string[];
  /** What git has for the account afterwards, such as gh's login. */
  left: AccountStatus;
}

/** Erases the token of the identity's account, and no other. The identity keeps the account's name. */
export async function logOut(
  context: Context,
  options: ChangeOptions & { alias: string },
): Promise<Changed<LoggedOut>> {
  const statusNow = async (): Promise<AccountStatus> =>
    (await accountStatus(context, { alias: options.alias }))[0] as AccountStatus;
  const { account, origin } = await statusNow();
  if (!account || !origin)
    throw new GtError(
      "no-account",
      `"${options.alias}" has no account, so gt knows of no token of its.`,
      "See: gt auth status",
    );

  const fields = { ...fieldsOf(origin), username: account };
  const takenFrom: string[] = [];
  const helpers = await keepingHelpers(context, origin);
  const answers = await Promise.all(helpers.map((helper) => askHelper(context, helper, fields)));
  const { change } = await transact(context, `gt auth logout ${options.alias}`, options, async (staged) => {
    for (const [index, helper] of helpers.entries()) {
      const answer = answers[index];
      if (answer?.password === undefined || (answer.username ?? account) !== account) continue;
      takenFrom.push(helperName(helper));
      staged.afterwards(`erase the token in ${helperName(helper)}`, () => tellHelper(context, helper, "erase", fields));
    }
    const sealed = tokenFile(context, origin, account);
    if (!staged.read(sealed)) return {};
    takenFrom.push("vault");
    staged.remove(sealed, { secret: true, purge: true });
    staged.afterwards("delete the token's copies in earlier backups", async () =>
      purgeCopies(context, [realTarget(sealed)]),
    );
    return {};
  });
  return { account, origin, takenFrom, left: await statusNow(), change };
}
