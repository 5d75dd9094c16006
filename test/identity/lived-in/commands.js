// The commands that a user may run. Each says how to `choose` one, whether it `fits` the home as it is then, the
// `words` to type, and what it `means` for the model.
import { dirname } from "node:path";
import { hostName, urlOf } from "./ingredients.js";
import { hasGpgKey, IDENTITIES, isSsh, repositoryAt } from "./model.js";

const isSameScope = (a, b) => a.dir === b.dir && a.remote === b.remote && a.isDefault === b.isDefault;
const serverOf = (alias) => IDENTITIES[alias].server;
const has = (model, { alias }) => alias in model.identities;
const flag = (name, value) => (value ? [`--${name}`, ...(value === true ? [] : [value])] : []);

/** The identity with the fewest claims, mostly, so that few are added in vain. */
function someAlias(dice, { identities, rules, repositories }) {
  const used = [...rules, ...repositories.map(({ selection }) => selection)].map((claim) => claim?.alias);
  const idle = Object.keys(identities).filter((alias) => !used.includes(alias));
  return dice.pick(idle.length > 0 && dice.chance(0.8) ? idle : Object.keys(identities));
}

function putRule(model, { verb, ...rule }, by) {
  // Two hosts may each have an owner of one name.
  const isReplaced = (other) =>
    isSameScope(other, rule) && (!rule.remote || serverOf(other.alias) === serverOf(rule.alias));
  model.rules = [...model.rules.filter((other) => !isReplaced(other)), { ...rule, by }];
}

function scopeWords({ ingredients }, { alias, dir, remote }) {
  return dir ? ["--dir", `~/${dir}`] : ["--remote", `${hostName(ingredients, serverOf(alias))}/${remote}`];
}

function select(model, { alias, path }, by) {
  const repository = repositoryAt(model, path);
  repository.selection = { alias, by };
  Object.assign(repository.remotes.origin, { claim: repository.selection, isOrphan: false });
  if (repository.local === "email") repository.local = "overruled";
}

const cloning = {
  choose: (dice, model) => ({ alias: someAlias(dice, model), path: model.repositories[1].path }),
  fits(model, command) {
    const { isAbsent, remotes } = repositoryAt(model, command.path);
    return has(model, command) && isAbsent && remotes.origin.server === serverOf(command.alias);
  },
};

/** Only a home that uses HTTPS runs these: see web.js. */
const naming = {
  weight: 0,
  fits: (model, command) => has(model, command) && model.ingredients.helper !== "none",
  means(model, { alias }, by) {
    model.identities[alias].accountBy = by;
  },
};

function arrive(model, path) {
  const repository = repositoryAt(model, path);
  repository.isAbsent = false;
  if (repository.remotes.origin.spelling === "https") repository.remotes.origin.spelling = "scp";
  return repository;
}

export const COMMANDS = {
  add: {
    weight: 5,
    choose: (dice, model) => ({
      alias: dice.weighted({ work: has(model, { alias: "work" }) ? 0 : 12, personal: 2, oss: 2, side: 1 }),
    }),
    fits: (model, command) => !has(model, command) && !model.removed.includes(command.alias),
    words: ({ ingredients }, { alias }) => [
      ...["gt", "ssh", "add", "--alias", alias, "--hostname", hostName(ingredients, serverOf(alias))],
      ...["--name", IDENTITIES[alias].name, "--email", IDENTITIES[alias].email],
      ...flag("path", alias === "personal" && `~/.ssh/${ingredients.key === "unnamed" ? "id_rsa" : "personal"}`),
    ],
    means(model, { alias }, by) {
      model.first ??= { alias, by };
      model.identities[alias] = { ...IDENTITIES[alias], sign: "inherit" };
    },
  },
  bind: {
    weight: 12,
    choose(dice, model) {
      const { path, remotes } = dice.pick(model.repositories);
      const { owner, name } = dice.pick(Object.values(remotes));
      const scope = dice.chance(0.45)
        ? { dir: dice.pick([dirname(path), path.split("/")[0]]) }
        : { remote: dice.chance(0.8) ? owner : `${owner}/${name}` };
      return { alias: someAlias(dice, model), ...scope, https: dice.chance(0.25) };
    },
    fits: has,
    words: (model, rule) => [
      "gt",
      "profile",
      "bind",
      rule.alias,
      ...scopeWords(model, rule),
      ...flag("https", rule.https),
    ],
    means: putRule,
  },
  unbind: {
    weight: 2,
    choose(dice, { rules }) {
      const { alias, dir, remote } = dice.pick(rules) ?? {};
      return { alias, dir, remote };
    },
    fits: ({ rules }, command) => rules.some((rule) => rule.alias === command.alias && isSameScope(rule, command)),
    words: (model, rule) => ["gt", "profile", "unbind", rule.alias, ...scopeWords(model, rule)],
    means(model, command) {
      model.rules = model.rules.filter((rule) => rule.alias !== command.alias || !isSameScope(rule, command));
    },
  },
  default: {
    weight: 3,
    choose: (dice, model) => (dice.chance(0.15) ? {} : { alias: someAlias(dice, model), https: dice.chance(0.25) }),
    fits: (model, command) => !command.alias || has(model, command),
    words: (_, { alias, https }) => ["gt", "profile", "default", alias ?? "--none", ...flag("https", https)],
    means(model, command, by) {
      if (command.alias) putRule(model, { ...command, isDefault: true }, by);
      else model.rules = model.rules.filter(({ isDefault }) => !isDefault);
    },
  },
  set: {
    weight: 2,
    choose(dice, model) {
      const alias = dice.pick(Object.keys(model.identities));
      if (dice.chance(0.5)) return { alias, sign: dice.pick(["ssh", "gpg", "off", "inherit"]) };
      return { alias, name: "New Name", email: `new@${alias}.example` };
    },
    fits: (model, { alias, sign }) =>
      has(model, { alias }) &&
      (sign !== "gpg" || (hasGpgKey(model, alias) && model.identities[alias].email === IDENTITIES[alias].email)),
    words: (_, { alias, sign, name, email }) => [
      ...["gt", "profile", "set", alias],
      ...[...flag("sign", sign), ...flag("name", name), ...flag("email", email)],
    ],
    means(model, { verb, alias, ...changes }) {
      Object.assign(model.identities[alias], changes, changes.sign === "ssh" && { choseSigning: true });
    },
  },
  select: {
    weight: 4,
    choose: (dice, model) => ({ alias: someAlias(dice, model), path: dice.pick(model.repositories).path }),
    fits(model, command) {
      const { isAbsent, remotes } = repositoryAt(model, command.path);
      const { origin } = remotes;
      const isOnServer = has(model, command) && origin.server === serverOf(command.alias) && !origin.isOrphan;
      return isOnServer && !isAbsent && isSsh(model, origin, "fetch");
    },
    words: (_, { alias }) => ["gt", "ssh", "select", alias],
    runsInside: true,
    means: select,
  },
  selectKeepingUrls: {
    weight: 0,
    fits(model, command) {
      const { isAbsent, remotes } = repositoryAt(model, command.path);
      const { origin } = remotes;
      return (
        has(model, command) && !isAbsent && origin.server === serverOf(command.alias) && !isSsh(model, origin, "fetch")
      );
    },
    words: (_, { alias }) => ["gt", "ssh", "select", alias, "--keep-urls"],
    runsInside: true,
    means(model, { alias, path }, by) {
      const repository = repositoryAt(model, path);
      repository.selection = { alias, by };
      if (repository.local === "email") repository.local = "overruled";
    },
  },
  /** git then asks for the token once, and the helper keeps it. */
  account: { ...naming, words: (_, { alias }) => ["gt", "profile", "set", alias, "--account", alias] },
  login: {
    ...naming,
    words({ ingredients }, { alias }) {
      const host = hostName(ingredients, serverOf(alias));
      const site = host === "github.com" ? [] : ["--forge", "gitea", "--api-url", `https://${host}/api/v1`];
      return ["gt", "auth", "login", alias, "--with-token", ...site];
    },
  },
  clone: {
    ...cloning,
    weight: 10,
    words: (model, { alias, path }) => [
      ...["gt", "clone", "--alias", alias],
      ...[urlOf(model.ingredients, repositoryAt(model, path).remotes.origin), path],
    ],
    means(model, command, by) {
      arrive(model, command.path);
      select(model, command, by);
    },
  },
  /** gt does not learn of this one. */
  cloneThroughAlias: {
    ...cloning,
    weight: 2,
    words(model, { alias, path }) {
      const { owner, name, suffix } = repositoryAt(model, path).remotes.origin;
      return ["git", "clone", `git@${alias}:${owner}/${name}${suffix}`, path];
    },
    means(model, { alias, path }, by) {
      Object.assign(arrive(model, path).remotes.origin, { spelling: "scp", claim: { alias, by } });
    },
  },
  remove: {
    weight: 2,
    choose: (dice, model) => ({ alias: dice.pick(Object.keys(model.identities)) }),
    fits: has,
    words: (_, { alias }) => ["gt", "ssh", "remove", alias],
    means(model, { alias }) {
      delete model.identities[alias];
      model.removed.push(alias);
      model.rules = model.rules.filter((rule) => rule.alias !== alias);
      for (const repository of model.repositories) {
        const { origin } = repository.remotes;
        if (origin.claim?.alias === alias) Object.assign(origin, { claim: undefined, isOrphan: !repository.selection });
        if (repository.selection?.alias !== alias) continue;
        repository.selection = undefined;
        if (repository.local === "overruled") repository.local = "email";
      }
    },
  },
  guard: {
    weight: 2,
    choose: (dice, model) => (dice.chance(0.6) ? {} : { path: dice.pick(model.repositories).path }),
    fits: (model, { path }) => !path || !repositoryAt(model, path).isAbsent,
    words: (_, { path }) => ["gt", "guard", "install", ...flag("global", !path)],
    runsInside: true,
    means(model, { path }) {
      (path ? repositoryAt(model, path) : model).isGuarded = true;
    },
  },
  doctor: {
    weight: 1,
    choose: () => ({}),
    fits: () => true,
    words: () => ["gt", "doctor", "--fix"],
    means() {},
  },
};
