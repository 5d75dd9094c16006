// Homes that use HTTPS too. git's helper has the token of `old`, which was used last, and of `other`.
import { rmSync } from "node:fs";
import { tokenOf } from "../../support/https-forge.js";
import { hostName } from "./ingredients.js";

export const WEB_INGREDIENTS = {
  helper: { none: 3, store: 5, cache: 2 },
  /** Where the user has named the account `other` themselves. */
  ownName: { none: 5, forHost: 1, forOwner: 1, conditional: 2 },
  /** Each gives `other`, whoever is asked for. */
  webObstacle: { none: 12, netrc: 1, helper: 1, localName: 1 },
};
const SPELLINGS = { https: 8, httpsOwnerCase: 2, httpsUser: 1 };
const DEAF_HELPER = `!echo username=other; echo password=${tokenOf("other")}; :`;

/** Adds HTTPS to a finished scenario, with dice of its own. */
export function withWeb(dice, scenario) {
  const chosen = Object.entries(WEB_INGREDIENTS).map(([name, weights]) => [name, dice.weighted(weights)]);
  const plain = Object.keys(WEB_INGREDIENTS).map((name) => [name, "none"]);
  const usesWeb = Object.fromEntries(chosen).helper !== "none";
  const ingredients = { ...scenario.ingredients, ...Object.fromEntries(usesWeb ? chosen : plain) };
  if (!usesWeb) return { ...scenario, ingredients };

  if (ingredients.rewrite === "insteadOf") ingredients.rewrite = "none";
  // A rewrite goes by the start of a URL, so under one the other spellings are another matter.
  const isRewritten = ingredients.rewrite !== "none" || scenario.commands.some(({ https }) => https);
  const respelled = (remote) =>
    dice.chance(0.65) ? { ...remote, spelling: isRewritten ? "https" : dice.weighted(SPELLINGS) } : remote;
  const repositories = scenario.repositories.map((repository) => {
    const remotes = Object.entries(repository.remotes).map(([name, remote]) => [name, respelled(remote)]);
    return repository.isAbsent ? repository : { ...repository, remotes: Object.fromEntries(remotes) };
  });
  const commands = scenario.commands.flatMap((command) =>
    command.verb === "select" && !isRewritten ? [command, { ...command, verb: "selectKeepingUrls" }] : command,
  );
  for (const { alias } of scenario.commands.filter(({ verb }) => verb === "add")) {
    const after = commands.findIndex((command) => command.verb === "add" && command.alias === alias) + 1;
    const verb = dice.weighted({ account: 3, login: 3, none: 1 });
    if (verb !== "none") commands.splice(dice.pick([after, commands.length]), 0, { verb, alias });
  }
  const { outside } = scenario;
  // The shorthand is in the config only while a repository uses it.
  const isWeb = outside.remote.spelling === "shorthand" || (outside.way === "clone" && dice.chance(0.7));
  const remote = isWeb ? { ...outside.remote, spelling: "https" } : outside.remote;
  return { ...scenario, ingredients, repositories, commands, outside: { ...outside, remote } };
}

/** Returns the lines for the user's global git config. */
export function furnishWeb(world, home, ingredients, section) {
  const { helper, ownName, webObstacle, host } = ingredients;
  if (helper === "none") return "";
  Object.assign(home.env, world.webEnvironment, { GIT_ALLOW_PROTOCOL: "ssh:https" });
  if (helper === "cache") home.onDispose(() => home.run("git", ["credential-cache", "exit"]));
  if (webObstacle === "netrc") home.write(".netrc", `machine ${host} login other password ${tokenOf("other")}\n`);
  const named = (scope) => section(`credential "https://${host}${scope}"`, "username = other");
  const names = {
    none: "",
    forHost: named(""),
    forOwner: named("/acme"),
    conditional: section('includeIf "gitdir:~/work/"', `path = ${home.write("name.inc", named(""))}`),
  };
  return [
    webObstacle === "helper" ? section(`credential "https://${host}"`, `helper = "${DEAF_HELPER}"`) : "",
    section("credential", `helper = ${helper}`),
    names[ownName],
  ].join("");
}

/** As git does after a sign-in. */
export function remember(home, ingredients, server, account) {
  const fields = `url=https://${hostName(ingredients, server)}\nusername=${account}\npassword=${tokenOf(account)}\n`;
  return home.run("git", ["credential", "approve"], { input: fields });
}

/** Does what whoami asks for in words. False for any other mend. */
export async function followWebAdvice(home, { host }, fix) {
  if (fix.startsWith("Take that entry out of ~/.netrc")) rmSync(home.at(".netrc"));
  else if (fix.startsWith("Take that helper out of ~/")) {
    const file = home.at(/~\/(\S+),/.exec(fix)[1]);
    await home.run("git", ["config", "--file", file, "--unset", `credential.https://${host}.helper`]);
  } else return false;
  return true;
}
