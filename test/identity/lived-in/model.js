// What the user means, by the documented precedence. It knows nothing of how gt brings that about.
import { MIRROR } from "./ingredients.js";

export const USER = { name: "Usual Name", email: "me@home.example" };
/** Each has the account of its name. `personal` registers the key and the address that the user already has. */
export const IDENTITIES = {
  work: { server: "main", name: "Work Name", email: "me@work.example" },
  personal: { server: "main", name: "Personal Name", email: USER.email },
  oss: { server: "main", name: "Open Name", email: "me@oss.example" },
  side: { server: "second", name: "Side Name", email: "me@side.example" },
};
/** The first law, where the second has nothing to say. */
export const AS_BEFORE = "as before";

export function createModel({ ingredients, repositories }) {
  const model = { ingredients, identities: {}, removed: [], rules: [], repositories: structuredClone(repositories) };
  if (ingredients.includedUrl === "yes") model.repositories[0].remotes.mirror = { ...MIRROR };
  return model;
}

export function repositoryAt(model, path) {
  return model.repositories.find((repository) => repository.path === path);
}

// A claim is an `alias`, with the index of the command that made it as `by`.

function remoteClaim({ rules }, remote) {
  if (remote.claim) return remote.claim;
  const scopes = [`${remote.owner}/${remote.name}`, remote.owner];
  const onServer = rules.filter(({ alias }) => IDENTITIES[alias].server === remote.server);
  return scopes.flatMap((scope) => onServer.filter((rule) => rule.remote === scope))[0];
}

/** The claims that come with a place, the strongest first. Outside a repository there is only the default. */
function placeClaims(model, repository) {
  const folders = model.rules.filter(({ dir }) => dir && `${repository?.path}/`.startsWith(`${dir}/`));
  return [
    repository?.selection,
    repositoryAt(model, repository?.parent)?.selection,
    ...folders.sort((a, b) => b.dir.length - a.dir.length),
    model.rules.find(({ isDefault }) => isDefault),
  ].filter(Boolean);
}

export function authorClaim(model, repository) {
  return repository.selection ?? remoteClaim(model, repository.remotes.origin) ?? placeClaims(model, repository)[0];
}

export function keyClaim(model, repository, remote) {
  const isOnServer = ({ alias }) => IDENTITIES[alias].server === remote.server;
  return remoteClaim(model, remote) ?? placeClaims(model, repository).find(isOnServer);
}

/** Over HTTPS, a selection beats the remote rules for origin. `undefined` where no identity's account is meant. */
export function accountClaim(model, repository, remote) {
  const selection = remote === repository?.remotes?.origin ? repository.selection : undefined;
  const claim =
    (IDENTITIES[selection?.alias]?.server === remote.server && selection) || keyClaim(model, repository, remote);
  const by = model.identities[claim?.alias]?.accountBy;
  return by === undefined ? undefined : { alias: claim.alias, by };
}

/** Whether the URL goes over SSH without any rule's help. */
export function isSsh({ ingredients: { rewrite } }, remote, direction) {
  if (!remote.spelling.startsWith("https") || remote.claim) return true;
  return rewrite === "insteadOf" || (rewrite === "pushInsteadOf" && direction === "push");
}

/** The right outcomes of a connection: an alias, "https" or AS_BEFORE. There are several where the docs leave it open. */
export function rightConnections(model, repository, remote, direction) {
  const claim = keyClaim(model, repository, remote);
  if (!claim) return [AS_BEFORE];
  // The place belongs to an identity of another host, and only a weaker rule has a key for this one.
  const isOutranked = claim !== remoteClaim(model, remote) && claim !== placeClaims(model, repository)[0];
  const others = isOutranked ? [AS_BEFORE] : [];
  if (isSsh(model, remote, direction) || claim.https) return [claim.alias, ...others];
  const weaker = [...placeClaims(model, repository), ...model.rules.filter((rule) => rule.remote === remote.owner)];
  return ["https", ...(weaker.some(({ https }) => https) ? [claim.alias] : [])];
}

/** The keys that may sign an identity's commit; "nobody" for an unsigned one. */
export function rightSigners(model, alias) {
  const { signing } = model.ingredients;
  const { sign, email, choseSigning } = model.identities[alias];
  const [ssh, gpg] = [`ssh:${alias}`, `gpg:${alias}`];
  if (sign !== "inherit") return [{ ssh, gpg, off: "nobody" }[sign]];
  if (signing === "none" || (signing === "later" && !model.signsLater)) return ["nobody"];
  if (hasGpgKey(model, alias)) return email === IDENTITIES[alias].email && !choseSigning ? [gpg] : [gpg, ssh];
  // The global address may go on signing as it did, unless that key has become another identity's.
  const usual = { passwordManager: "ssh:manager", gpgWork: !model.identities.work && "gpg:work" }[signing];
  return alias === "personal" && usual ? [ssh, usual] : [ssh];
}

export function hasGpgKey({ ingredients }, alias) {
  return ingredients.signing === { work: "gpgWork", personal: "gpgPersonal" }[alias];
}

/**
 * The only reasons for which a repository may be loud in place of right. Each `excuses` certain faults. `warning` is
 * what the command that made the claim must have said, where it could see the obstacle.
 */
export function obstacles(model, repository) {
  const { ingredients } = model;
  const claim = authorClaim(model, repository);
  const remotes = Object.values(repository.remotes);
  const isInSight = claim?.dir !== undefined;
  const isRuled = claim && !repository.selection;
  const rivals = remotes
    .map((remote) => remoteClaim(model, remote))
    .filter((other) => other && other.alias !== claim?.alias);
  const isSpelled = (spelling) => remotes.some((remote) => remote.spelling === spelling);
  const hasCapitals = isSpelled("httpsOwnerCase");
  return [
    ingredients.webObstacle !== "none" && {
      name: `git prefers the user's ${ingredients.webObstacle}`,
      excuses: ["login"],
      warning: { netrc: /netrc/, helper: /somebody else/ }[ingredients.webObstacle],
    },
    isSpelled("httpsUser") && { name: "a user in the URL beats all config", excuses: ["login"] },
    ingredients.sshCommand === "GIT_SSH_COMMAND" && {
      name: "GIT_SSH_COMMAND beats all config",
      excuses: ["account"],
      warning: /GIT_SSH_COMMAND/,
    },
    repository.local === "sshCommand" &&
      !repository.selection && {
        name: "the repository's own core.sshCommand beats global config",
        excuses: ["account"],
        warning: isInSight && /sshCommand/i,
      },
    repository.local === "email" &&
      isRuled && {
        name: "the repository's own user.email beats global config",
        excuses: ["author"],
        warning: isInSight && /email/,
      },
    rivals.length > 0 &&
      !repository.selection && {
        name: "git's condition on URLs matches any remote, not origin alone",
        excuses: ["author", "signer", ...(hasCapitals ? ["login", "kept login"] : [])],
      },
    ingredients.includedUrl === "yes" &&
      isRuled &&
      claim === remoteClaim(model, repository.remotes.origin) && {
        name: "git allows no condition on URLs beside an included file that sets one",
        excuses: ["author", "signer", ...(hasCapitals ? ["login"] : [])],
        warning: claim.remote && /mirror\.inc/,
      },
    repository.remotes.origin.isOrphan && {
      name: "its URL names a removed alias, and gt never saw the repository",
      excuses: ["route"],
      sparesCommits: true,
    },
  ].filter(Boolean);
}
