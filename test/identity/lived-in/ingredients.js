// What a home may hold before gt comes. The first choice of each ingredient is the plain one; the numbers are weights.

export const INGREDIENTS = {
  /** gt knows more about a forge than about a company's server. The other of the two is the second host. */
  host: { "github.com": 2, "git.corp.example": 1 },
  globalFile: { home: 2, xdg: 1, both: 1 },
  /** How ssh comes to offer the personal key. */
  key: { unnamed: 2, underHost: 1, underStar: 1 },
  agent: { none: 1, withoutKey: 2, withKey: 1 },
  /** With a detour, the host cannot be reached directly. */
  route: { direct: 3, hostNameAndPort: 1, proxyCommand: 1 },
  /** The user's own rewrite of HTTPS URLs to SSH. */
  rewrite: { none: 2, insteadOf: 2, pushInsteadOf: 1 },
  /** Each names a key of its own, so that the server can tell whether it ran. */
  sshCommand: { none: 8, global: 2, globalOnlyThatKey: 2, conditional: 2, GIT_SSH: 2, GIT_SSH_COMMAND: 1 },
  /** `later`: the user has no signing set-up, and turns commit.gpgsign on after the commands. */
  signing: { none: 6, later: 1, gpgPersonal: 1, gpgWork: 2, passwordManager: 2 },
  /** An includeIf file of the user's gives the first repository a further remote. */
  includedUrl: { no: 7, yes: 1 },
  hook: { none: 4, inRepository: 1, hooksPath: 1 },
};

const SPELLINGS = { scp: 4, ssh: 2, https: 3, otherUser: 2, noUser: 1, shorthand: 2, ownerCase: 1, hostCase: 1 };
const FOLDERS = ["work", "work/client", "src"];

export function chooseIngredients(dice) {
  return Object.fromEntries(Object.entries(INGREDIENTS).map(([name, weights]) => [name, dice.weighted(weights)]));
}

export function hostName(ingredients, server) {
  return Object.keys(INGREDIENTS.host).find((host) => (host === ingredients.host) === (server === "main"));
}

function chooseRemote(dice, ingredients, name, server = dice.weighted({ main: 6, second: 1 })) {
  // Host patterns heed case, so with a block for the host another case never worked.
  const hasBlock = server === "second" || ingredients.route !== "direct" || ingredients.key === "underHost";
  const spelling = dice.weighted({ ...SPELLINGS, ...(hasBlock && { hostCase: 0 }) });
  const owner = dice.weighted({ acme: 4, me: 2, "acme-labs": 1 });
  return { server, owner, name, spelling, suffix: dice.pick([".git", ".git", ""]) };
}

/** Two repositories, of which the second may be the first one's submodule, or still to be cloned. */
export function chooseRepositories(dice, ingredients) {
  const ordinary = (name) => ({
    path: `${dice.pick(FOLDERS)}/${name}`,
    remotes: {
      origin: chooseRemote(dice, ingredients, name),
      ...(dice.chance(0.35) && { upstream: chooseRemote(dice, ingredients, name) }),
    },
    /** A setting in its own .git/config. */
    local: dice.weighted({ none: 22, email: 1, sshCommand: 1 }),
  });
  const first = ordinary("app");
  const kind = dice.weighted({ ordinary: 3, submodule: 1, clone: 2 });
  if (kind === "ordinary") return [first, ordinary("lib")];
  const isSubmodule = kind === "submodule";
  const origin = chooseRemote(dice, ingredients, "lib", isSubmodule ? first.remotes.origin.server : undefined);
  const place = isSubmodule
    ? { path: `${first.path}/lib`, parent: first.path }
    : { path: `${dice.pick(FOLDERS)}/lib`, isAbsent: true };
  return [first, { ...place, remotes: { origin }, local: "none" }];
}

/** The remote that `includedUrl` adds. */
export const MIRROR = { server: "main", owner: "mirrors", name: "app", spelling: "scp", suffix: ".git" };

export function pathOf({ owner, name, spelling }) {
  return `${/ownerCase/i.test(spelling) ? owner.toUpperCase() : owner}/${name}`;
}

export function urlOf(ingredients, remote) {
  const host = hostName(ingredients, remote.server);
  const start = {
    scp: `git@${host}:`,
    ssh: `ssh://git@${host}/`,
    https: `https://${host}/`,
    httpsOwnerCase: `https://${host}/`,
    httpsUser: `https://other@${host}/`,
    otherUser: `org-123@${host}:`,
    noUser: `ssh://${host}/`,
    shorthand: `${remote.server}:`,
    ownerCase: `git@${host}:`,
    hostCase: `git@${host.toUpperCase()}:`,
  }[remote.spelling];
  return start + pathOf(remote) + remote.suffix;
}
