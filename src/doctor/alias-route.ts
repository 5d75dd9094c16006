import type { Draft } from "../identity/draft.js";
import type { Survey } from "../identity/whoami/survey.js";
import { isDeployAlias } from "../store/deploy-alias.js";
import { findIdentity } from "../store/store.js";
import type { Store } from "../store/types.js";
import type { Context } from "../system/context.js";
import { sshHostFor, takesNoSsh } from "../tools/forge/hosts.js";
import { type Alias, resolveAlias } from "../tools/openssh/config/aliases.js";
import { addDetours, type HostSetting, setInHostBlock } from "../tools/openssh/config/host-block.js";
import { isolate } from "../tools/openssh/config/isolation.js";
import { loadSshConfig, type SshConfig } from "../tools/openssh/config/load.js";
import { type Resolution, rivalsOf } from "../tools/openssh/config/resolve.js";
import { DOCTOR_FIX } from "../tools/openssh/config/risks.js";
import { decidesWay, hostNameArgument, missingDetours, missingRoute, routeTo } from "../tools/openssh/config/route.js";
import { type Finding, finding } from "./check.js";

/** Aliases that do not reach their host as the user's own ssh config does. */
export function checkRoutes(context: Context, { store, sshConfig, aliases }: Survey): Finding[] {
  return aliases.flatMap((alias) => {
    const record = findIdentity(store, alias.host);
    if (record ? record.imported : !isDeployAlias(alias)) return [];
    const host = hostOf(context, sshConfig, store, alias);
    // That has a check of its own.
    if (takesNoSsh(alias.hostname) && host.hostname === sshHostFor(alias.hostname)) return [];
    const lines = [...lackedLines(host, alias), ...missingDetours(host, alias).flatMap(({ settings }) => settings)];
    if (lines.length === 0) return [];
    const lacked = lines.map((line) => `"${line.join(" ")}"`).join(", ");
    const message = `"${alias.host}" does not reach ${host.host} as your ssh config does: it lacks ${lacked}.`;
    const mend = (draft: Draft): void => followHost(draft, alias.host);
    return { ...finding("alias-route", lines.some(decidesWay) ? "error" : "warn", message, DOCTOR_FIX), mend };
  });
}

function hostOf(context: Context, config: SshConfig, store: Store, alias: Alias): Resolution {
  const name = findIdentity(store, alias.host)?.host;
  if (name) return routeTo(context, config, name, alias.user);
  const host = routeTo(context, config, alias.hostname, alias.user);
  // Under `HostName %h.example.com`, a name that is complete already would grow again.
  return host.hostname.startsWith(`${alias.hostname}.`) && alias.hostname.includes(".") ? alias : host;
}

function lackedLines(host: Resolution, alias: Alias): HostSetting[] {
  const hostName: HostSetting[] = host.hostname === alias.hostname ? [] : [["HostName", hostNameArgument(host)]];
  return [...hostName, ...missingRoute(host, alias)];
}

function followHost({ context, change, store }: Draft, name: string): void {
  const current = (): Alias => resolveAlias(context, loadSshConfig(context, change), name);
  const host = hostOf(context, loadSshConfig(context, change), store, current());
  const record = findIdentity(store, name);
  if (record && host.hostname !== current().hostname) record.host ??= host.host;
  // A new HostName changes which `Match host` blocks apply, so the rest is worked out after it.
  for (let [line] = lackedLines(host, current()); line; [line] = lackedLines(host, current())) {
    setInHostBlock(context, change, name, line);
    isolate(context, change, name, rivalsOf(line[0].toLowerCase()));
    change.inform(`"${name}" now has "${line.join(" ")}".`);
    if (lackedLines(host, current())[0]?.[0] === line[0]) break;
  }
  addDetours(context, change, name, missingDetours(host, current()));
}
