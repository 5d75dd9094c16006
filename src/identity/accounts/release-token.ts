import { tokenFile } from "../../secrets/vault/tokens.js";
import { findIdentity } from "../../store/store.js";
import { loadSshConfig } from "../../tools/openssh/config/load.js";
import type { Draft } from "../draft.js";
import { servicesIn } from "../rules/service.js";
import { webOrigins } from "./origins.js";

/** For an identity that is being removed: its token in the vault goes to the backups, unless another shares the account. */
export function releaseToken({ context, change, store }: Draft, name: string): void {
  const serviceOf = servicesIn(context, store, loadSshConfig(context, change));
  const fileOf = (alias: string): string | undefined => {
    const [service, account] = [serviceOf(alias), findIdentity(store, alias)?.account];
    const [origin] = service ? webOrigins(service) : [];
    return account && origin && tokenFile(context, origin, account);
  };
  const file = fileOf(name);
  if (file && change.read(file) && !store.identities.some(({ alias }) => alias !== name && fileOf(alias) === file))
    change.remove(file, { secret: true });
}
