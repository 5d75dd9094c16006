// What `gt setup` offers beside identities and rules.
import { loginShell } from "../../secrets/agent/shells.js";
import { findIdentity, readStore } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import { openSshOf } from "../../system/platform.js";
import { conditionalIncludes } from "../../tools/git/includes.js";
import { agentLines } from "../../tools/openssh/agent.js";
import { hasGuard, readGuardState } from "../guard/state.js";
import { readOwnGlobals } from "../rules/layout.js";
import type { PlannedIdentity } from "./model.js";

export const EXTRAS = ["sign", "agent", "guard"] as const;
export type Extra = (typeof EXTRAS)[number];

/** Those that the machine lacks. Someone who signs commits in a way of their own is left to it. */
export async function missingExtras(context: Context, identities: PlannedIdentity[]): Promise<Extra[]> {
  const globals = await readOwnGlobals(context);
  const config = [...globals, ...(await conditionalIncludes(context, globals)).flatMap(({ entries }) => entries)];
  const store = readStore(context);
  const isUndecided = ({ existing = "" }: PlannedIdentity): boolean =>
    (findIdentity(store, existing)?.sign ?? "inherit") === "inherit";
  const hasOwnWay = config.some(
    ({ key }) => key === "commit.gpgsign" || (key === "user.signingkey" && !store.globalSigningKey),
  );
  const hasAgent = openSshOf(context).agentService || (await agentLines(context, context.env.SSH_AUTH_SOCK));
  const isMissing = {
    sign: !hasOwnWay && identities.some(isUndecided),
    agent: !hasAgent && loginShell(context) !== undefined,
    guard: !hasGuard((await readGuardState(context)).global),
  };
  return EXTRAS.filter((extra) => isMissing[extra]);
}
