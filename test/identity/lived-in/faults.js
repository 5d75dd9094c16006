// Compares what the judges saw with what the model means. A fault has a `kind`, by which an obstacle may excuse it.
import { hostName, pathOf, urlOf } from "./ingredients.js";
import { AS_BEFORE, accountClaim, authorClaim, IDENTITIES, keyClaim, rightConnections, rightSigners } from "./model.js";

const differs = (kind, what, actual, right) =>
  right.includes(actual) ? [] : [{ kind, text: `${what} is ${actual}, not ${right.join(" or ")}` }];

export function rightOutcomes(model, { repository, remote, way }) {
  return rightConnections(model, repository, remote, way === "push" ? "push" : "fetch");
}

export function connectionFaults(model, attempt, seen, before) {
  const { repository, remote, way } = attempt;
  const what = `${way} ${urlOf(model.ingredients, remote)}:`;
  if (seen.failure) return [{ kind: "route", text: `${what} no connection (${seen.failure})` }];
  const accounts = rightOutcomes(model, attempt).map((right) => (right === AS_BEFORE ? before.account : right));
  const faults = differs("account", `${what} the account`, seen.account, accounts);
  const claim = keyClaim(model, repository, remote);
  if (seen.account === "https")
    return [
      ...faults.map((fault) => ({ ...fault, kind: "transport", claim })),
      ...loginFaults(model, attempt, what, seen, before),
    ];

  // On a plain server, the slash after the host of an ssh:// URL makes the path absolute. A forge ignores it.
  const isForge = hostName(model.ingredients, remote.server) === "github.com";
  const slash = !isForge && ["ssh", "noUser"].includes(remote.spelling) ? "/" : "";
  const path = (isForge ? seen.path.replace(/^\//, "") : seen.path).replace(/\.git$/, "");
  const user = remote.spelling === "otherUser" ? "org-123" : "git";
  const target = `${user}@${remote.server}:${slash}${pathOf(remote)}`;
  return [
    ...faults.map((fault) => ({ ...fault, claim })),
    ...differs("target", `${what} the target`, `${seen.user}@${seen.server}:${path}`, [target]),
  ];
}

function loginFaults(model, { repository, remote }, what, { login, offers }, before) {
  if (!login) return [];
  const claim = accountClaim(model, repository, remote);
  const isAstray = ({ host, login: name }) =>
    name in IDENTITIES && host !== hostName(model.ingredients, IDENTITIES[name].server);
  return [
    ...differs(claim ? "login" : "kept login", `${what} the login`, login, [claim?.alias ?? before.login]).map(
      (fault) => ({ ...fault, claim }),
    ),
    ...offers
      .filter(isAstray)
      .map(({ host, login: name }) => ({ kind: "token", text: `${host} got the token of ${name}` })),
  ];
}

export function authorOf(model, alias) {
  const { name, email } = model.identities[alias];
  return `${name} <${email}>`;
}

export function commitFaults(model, repository, commit, before) {
  if (commit.failure) return [{ kind: "commit", text: `no commit is possible (${commit.failure})` }];
  const claim = authorClaim(model, repository);
  const usualSigner = model.signsLater && !model.hasStoppedSigning ? `ssh:${model.first.alias}` : before?.signer;
  return [
    ...differs("author", "the author", commit.author, [claim ? authorOf(model, claim.alias) : before.author]),
    ...differs("signer", "the signer", commit.signer, claim ? rightSigners(model, claim.alias) : [usualSigner]),
  ].map((fault) => ({ ...fault, claim }));
}
