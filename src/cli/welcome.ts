import { whoAmI } from "../identity/whoami/whoami.js";
import { readStore } from "../store/store.js";
import { whoami } from "./commands/whoami.js";
import type { Session } from "./session.js";

/** What a bare `gt` shows on a terminal. */
export async function welcome(session: Session): Promise<void> {
  const { context, terminal } = session;
  const hasIdentity = (await whoAmI(context)).alias !== null;
  if (hasIdentity || readStore(context).identities.length > 0) await whoami(session, {});
  else terminal.print("gt knows none of your identities yet.");
  terminal.print();
  if (!hasIdentity) terminal.print("To set one up:  gt setup");
  terminal.print("Every command:  gt help");
}
