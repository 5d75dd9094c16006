import { isDeployAlias } from "../../store/deploy-alias.js";
import { ensureIdentity, findIdentity } from "../../store/store.js";
import type { IdentityRecord } from "../../store/types.js";
import { GtError } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import type { Alias } from "../../tools/openssh/config/aliases.js";
import { wrongAccountRisks } from "../../tools/openssh/config/risks.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import type { Draft } from "../draft.js";
import { usableEmailOf } from "../keys/key-email.js";
import { sshHostProblem } from "../keys/ssh-host.js";
import { trustSigningKey } from "../signing/setup.js";

/** The alias's record. A hand-written alias gets one on first use, with the email in its key's comment. */
export async function enrol(draft: Draft, alias: Alias, sign: boolean): Promise<IdentityRecord> {
  const { change, store } = draft;
  if (isDeployAlias(alias)) {
    throw new GtError(
      "deploy-alias",
      `"${alias.host}" is a deploy key, not a person's identity.`,
      "Use it with `gt deploy`.",
    );
  }
  const key = tryReadKeyFile(alias.keyFile)?.publicKey;
  const isNew = !findIdentity(store, alias.host);
  const identity = ensureIdentity(store, alias.host);
  if (isNew) identity.email = usableEmailOf(key);
  if (isNew && identity.email)
    change.inform(`"${alias.host}" takes its email, ${identity.email}, from its key's comment.`);
  if (sign && key) await trustSigningKey(draft, identity, key);
  else if (sign) change.warn(`"${alias.host}" has no key that gt can read, so signing is left as it was.`);
  return identity;
}

export function warnOfGaps({ context, change }: Draft, alias: Alias, identity: IdentityRecord): void {
  if (!identity.email) {
    const mend = `gt profile set ${shellQuote(alias.host)} --email ADDRESS`;
    change.warn(`"${alias.host}" has no email, so its commits keep git's usual author. Set one: ${mend}`);
  }
  const problems = [wrongAccountRisks(context, alias), sshHostProblem(context, alias, change) ?? []].flat();
  for (const { message, fix } of problems) change.warn(`${message} Mend: ${fix}`);
}
