export {
  type AuthorizedKey,
  addAuthorizedKey,
  listAuthorizedKeys,
  removeAuthorizedKey,
} from "./hosting/admin/authorized-keys.js";
export { type GitCommand, parseGitCommand } from "./hosting/gate/command.js";
export { type GitRequest, type HandlerConfig, handleRequest } from "./hosting/gate/handle-request.js";
export { type LoggedIn, type LoginOptions, logIn } from "./identity/accounts/login.js";
export { type LoggedOut, logOut } from "./identity/accounts/logout.js";
export { type AccountStatus, accountStatus } from "./identity/accounts/status.js";
export { type AddedIdentity, type AddOptions, addIdentity } from "./identity/keys/add.js";
export { type IdentitySummary, listIdentities } from "./identity/keys/list.js";
export { type RemovedIdentity, type RemoveOptions, removeIdentity } from "./identity/keys/remove.js";
export { type RenamedIdentity, type RenameOptions, renameIdentity } from "./identity/keys/rename.js";
export { type IdentityDetails, showIdentity } from "./identity/keys/show.js";
export { type ConnectionTest, testIdentity } from "./identity/keys/test-connection.js";
export { type AppliedProfile, type ApplyOptions, applyProfile } from "./identity/profile-file/apply.js";
export { exportProfile } from "./identity/profile-file/export.js";
export { type SelectedIdentity, type SelectOptions, selectIdentity } from "./identity/repository/select.js";
export { type ProfileOptions, setProfile } from "./identity/rules/set-profile.js";
export { type WhoAmI, whoAmI } from "./identity/whoami/whoami.js";
export { createSshWrapper, type SshKeyOptions, type SshWrapper, withSshKey } from "./machines/exec/library.js";
export type { Changed, ChangeReport } from "./system/change/transact.js";
export { type Context, createContext, type Notice } from "./system/context.js";
export { GtError, type Problem } from "./system/errors.js";
export { type GitUrl, parseGitUrl } from "./tools/git/url.js";
export { type ParsedPublicKey, parsePublicKey } from "./tools/openssh/given-key.js";
export { mendPrivateKey } from "./tools/openssh/mend-key.js";
