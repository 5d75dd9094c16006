import type { Draft } from "../identity/draft.js";
import { stageUnloading } from "../identity/keys/agent-entry.js";
import { alwaysOfferedNotice, ownKeyAdvice, SpillFinder } from "../identity/keys/agent-spill.js";
import { containKey } from "../identity/keys/contain-key.js";
import { aliasNamed, type Survey } from "../identity/whoami/survey.js";
import type { Context } from "../system/context.js";
import { argumentOf } from "../tools/openssh/config/resolve.js";
import { DOCTOR_FIX } from "../tools/openssh/config/risks.js";
import type { KeyFile } from "../tools/openssh/key-file.js";
import { type Finding, finding } from "./check.js";

/** Identities whose key goes out, through the agent, where the user's own key used to. */
export async function checkSpills(context: Context, survey: Survey, keys: Map<string, KeyFile>): Promise<Finding[]> {
  const finder = new SpillFinder(context, survey.store, survey.sshConfig, survey.aliases);
  const findings: Finding[] = [];
  for (const record of survey.store.identities.filter(({ imported }) => !imported)) {
    const alias = aliasNamed(survey, record.alias);
    const key = keys.get(alias?.keyFile ?? "")?.publicKey;
    if (!alias || !key) continue;
    const { pins, unpinnable, isLoaded, isAlwaysOffered } = await finder.find(alias, key);
    const staysOut = !isLoaded && argumentOf(alias, "addkeystoagent") === "no";
    const host = pins[0]?.hosts[0] ?? unpinnable[0];
    if (host === undefined || staysOut) continue;
    const message = isAlwaysOffered
      ? alwaysOfferedNotice(alias.host, host)
      : `${isLoaded ? "ssh-agent holds" : "Once ssh-agent holds"} the key of "${alias.host}", ${isLoaded ? "so " : ""}ssh can offer it to ${host} in place of your own.`;
    if (isLoaded && !record.keyCreatedAt && !finder.isSharedWithEarlier(alias, key)) {
      // A key that gt did not make may be the very one that the user wants there.
      findings.push(finding("agent-spill", "info", message));
      continue;
    }
    if (isAlwaysOffered && pins.length === 0) {
      findings.push(finding("agent-spill", "error", message, `To stop that, ${ownKeyAdvice(host)}.`));
      continue;
    }
    const mend = async (draft: Draft): Promise<void> => {
      if (!(await containKey(draft, alias.host, key, false))) await stageUnloading(context, draft.change, alias, key);
    };
    findings.push({ ...finding("agent-spill", isLoaded ? "error" : "warn", message, DOCTOR_FIX), mend });
  }
  return findings;
}
