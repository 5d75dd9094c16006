import type { Draft } from "../identity/draft.js";
import { stagePublishedHostKeys } from "../identity/keys/host-key.js";
import { moveToSshHost, sshHostProblem } from "../identity/keys/ssh-host.js";
import type { Survey } from "../identity/whoami/survey.js";
import { findIdentity } from "../store/store.js";
import type { Context } from "../system/context.js";
import type { Alias } from "../tools/openssh/config/aliases.js";
import { DOCTOR_FIX } from "../tools/openssh/config/risks.js";
import { type Finding, fromProblem } from "./check.js";

/** Aliases and deploy keys that lead to a forge's web host, where it takes SSH at another. */
export function checkSshHosts(context: Context, { aliases }: Survey): Finding[] {
  return aliases.flatMap((alias) => {
    const problem = sshHostProblem(context, alias);
    if (!problem) return [];
    const found = fromProblem(problem);
    return problem.fix === DOCTOR_FIX ? { ...found, mend: (draft: Draft) => move(draft, alias) } : found;
  });
}

async function move({ context, change, store }: Draft, { host, hostname }: Alias): Promise<void> {
  const moved = moveToSshHost(context, change, host);
  // To ssh the new name is a new host, at which an unattended fetch would stop.
  if (!(await stagePublishedHostKeys(context, change, moved)))
    change.inform(`ssh may ask you to accept the host key of ${moved.hostname}. To see: gt ssh test ${host}`);
  const record = findIdentity(store, host);
  if (record) record.host ??= hostname;
}
