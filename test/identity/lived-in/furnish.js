// Turns ingredients into files.
import { mkdirSync } from "node:fs";
import { createHome } from "../../support/home.js";
import { hostName, MIRROR, urlOf } from "./ingredients.js";
import { IDENTITIES, USER } from "./model.js";
import { furnishWeb } from "./web.js";
import { ADDRESSES } from "./world.js";

const SERVERS = ["main", "second"];
const HOOK = '#!/bin/sh\n: >"$HOME/hook-ran"\n';
const OWN_COMMAND = "ssh -i ~/.ssh/command";

const section = (header, ...lines) => `[${header}]\n${lines.map((line) => `\t${line}\n`).join("")}`;

export async function furnishHome(world, { ingredients, repositories }) {
  const home = createHome();
  Object.assign(home.env, {
    PATH: world.path,
    LANG: "C",
    GNUPGHOME: world.keyrings[{ gpgPersonal: "personal", gpgWork: "work" }[ingredients.signing] ?? "nobody"].folder,
    NSS_WRAPPER_HOSTS: home.write("../hosts", hostsFile(ingredients)),
    // In a home with no tokens, git's refusal shows that it would have used HTTPS.
    GIT_ALLOW_PROTOCOL: "ssh",
  });
  home.run = (program, args, { cwd = ".", env, input } = {}) =>
    world.shells.run(program, args, { cwd: home.at(cwd), env: { ...home.env, ...env }, input });

  const remotes = repositories.flatMap((repository) => Object.values(repository.remotes));
  const uses = (spelling) => remotes.some((remote) => remote.spelling === spelling);
  home.personalKey = ingredients.key === "unnamed" ? ".ssh/id_rsa" : ".ssh/personal";
  home.write(home.personalKey, world.keys.personal.private);
  home.write(`${home.personalKey}.pub`, `${world.keys.personal.public}\n`);
  home.write(".ssh/command", world.keys.command.private);
  home.write(".ssh/known_hosts", world.knownHosts);
  home.write(".ssh/config", sshConfig(world, ingredients, uses("noUser")));
  if (ingredients.agent !== "none") {
    home.env.SSH_AUTH_SOCK = world.agent;
    await world.emptyAgent();
    if (ingredients.agent === "withKey") await home.must("ssh-add", [home.personalKey]);
  }

  const settings = [
    section("user", `name = ${USER.name}`, `email = ${USER.email}`),
    ...SERVERS.map((server) => rewrites(ingredients, server, uses("shorthand"))),
    sshCommand(home, ingredients),
    furnishWeb(world, home, ingredients, section),
    signing(world, home, ingredients),
  ];
  if (ingredients.includedUrl === "yes") {
    home.write("mirror.inc", section('remote "mirror"', `url = ${urlOf(ingredients, MIRROR)}`));
    settings.push(section(`includeIf "gitdir:~/${repositories[0].path}/.git"`, "path = ~/mirror.inc"));
  }
  if (ingredients.hook === "hooksPath") {
    home.write("hooks/pre-commit", HOOK, 0o755);
    settings.push(section("core", "hooksPath = ~/hooks"));
  }
  home.write(ingredients.globalFile === "home" ? ".gitconfig" : ".config/git/config", settings.join(""));
  if (ingredients.globalFile === "both") home.write(".gitconfig", section("pull", "rebase = true"));
  return home;
}

/** Aliases are listed too, so that no name is ever looked up elsewhere. */
function hostsFile(ingredients) {
  const [main, second] = SERVERS.map((server) => hostName(ingredients, server));
  return [
    `${ADDRESSES[ingredients.route === "direct" ? "open" : "blocked"]} ${main}\n`,
    `${ADDRESSES.detour} ssh.${main}\n`,
    `${ADDRESSES.open} ${second}\n`,
    ...[...Object.keys(IDENTITIES), ...SERVERS].map((name) => `${ADDRESSES.blocked} ${name}\n`),
  ].join("");
}

/** The port under `Host *` stands in for 22. */
function sshConfig({ ports, proxy }, ingredients, namesUser) {
  const { host, key, route } = ingredients;
  const block = (pattern, ...lines) => {
    const present = lines.filter(Boolean);
    return present.length > 0 ? `Host ${pattern}\n${present.map((line) => `  ${line}\n`).join("")}\n` : "";
  };
  const keyLine = "IdentityFile ~/.ssh/personal";
  const detour = {
    hostNameAndPort: [`HostName ssh.${host}`, `Port ${ports.detour}`],
    proxyCommand: [`ProxyCommand ${proxy} %h %p`],
  };
  return [
    block(host, ...(detour[route] ?? []), key === "underHost" && keyLine),
    block(hostName(ingredients, "second"), `Port ${ports.second}`, key === "underHost" && keyLine),
    block("*", `Port ${ports.main}`, namesUser && "User git", key === "underStar" && keyLine),
  ].join("");
}

function rewrites(ingredients, server, hasShorthand) {
  const host = hostName(ingredients, server);
  const lines = [
    ...(ingredients.rewrite === "none" ? [] : [`${ingredients.rewrite} = https://${host}/`]),
    ...(hasShorthand ? [`insteadOf = ${server}:`] : []),
  ];
  return lines.length > 0 ? section(`url "git@${host}:"`, ...lines) : "";
}

function sshCommand(home, { sshCommand: kind }) {
  const strict = section("core", `sshCommand = ${OWN_COMMAND} -o IdentitiesOnly=yes`);
  if (kind === "global") return section("core", `sshCommand = ${OWN_COMMAND}`);
  if (kind === "globalOnlyThatKey") return strict;
  if (kind === "conditional")
    return section('includeIf "gitdir:~/work/"', `path = ${home.write("command.inc", strict)}`);
  if (kind === "GIT_SSH")
    home.env.GIT_SSH = home.write("bin/ssh", `#!/bin/sh\nexec ${OWN_COMMAND} -o IdentitiesOnly=yes "$@"\n`, 0o755);
  if (kind === "GIT_SSH_COMMAND") home.env.GIT_SSH_COMMAND = `${OWN_COMMAND} -o IdentitiesOnly=yes`;
  return "";
}

function signing({ keys, keyrings }, home, { signing: kind }) {
  const always = (key) => section("user", `signingkey = ${key}`) + section("commit", "gpgsign = true");
  if (kind === "gpgPersonal") return always(keyrings.personal.key);
  if (kind === "gpgWork") return always(keyrings.work.key);
  if (kind !== "passwordManager") return "";
  // As 1Password's: it verifies anything, but signs only with a key that it holds.
  const key = keys.manager.public.split(" ").slice(0, 2).join(" ");
  const script = `#!/bin/sh
[ "$2" = sign ] || exec ssh-keygen "$@"
read -r type blob _ <"$6"
[ "$type $blob" = "${key}" ] || { echo "No such key in the vault" >&2; exit 1; }
for file; do :; done
exec ssh-keygen -Y sign -n git -f ${home.write("manager/key", keys.manager.private)} "$file"
`;
  const program = home.write("manager/sign", script, 0o755);
  const signers = home.write(".ssh/allowed_signers", `${USER.email} ${key}\n`);
  return (
    always(key) +
    section("gpg", "format = ssh") +
    section('gpg "ssh"', `program = ${program}`, `allowedSignersFile = ${signers}`)
  );
}

export function gitDirOf({ path, parent }) {
  return parent ? `${parent}/.git/modules/lib` : `${path}/.git`;
}

/** What `git init`, `git remote add` and `git submodule add` leave, without their cost. */
export function furnishRepository(home, ingredients, repository) {
  const { path, parent, remotes, local } = repository;
  const gitDir = gitDirOf(repository);
  const config = [
    section("core", "repositoryformatversion = 0", ...(parent ? ["worktree = ../../../lib"] : [])),
    ...Object.entries(remotes)
      .filter(([name]) => name !== "mirror")
      .map(([name, remote]) =>
        section(
          `remote "${name}"`,
          `url = ${urlOf(ingredients, remote)}`,
          `fetch = +refs/heads/*:refs/remotes/${name}/*`,
        ),
      ),
    ingredients.webObstacle === "localName"
      ? section(`credential "https://${ingredients.host}"`, "username = other")
      : "",
    local === "email" ? section("user", "email = local@example.com") : "",
    local === "sshCommand" ? section("core", `sshCommand = ${OWN_COMMAND} -o IdentitiesOnly=yes`) : "",
  ];
  home.write(`${gitDir}/config`, config.join(""));
  home.write(`${gitDir}/HEAD`, "ref: refs/heads/main\n");
  for (const folder of ["objects", "refs"]) mkdirSync(home.at(`${gitDir}/${folder}`), { recursive: true });
  furnishHook(home, ingredients, repository);
  if (!parent) return;
  home.write(`${path}/.git`, "gitdir: ../.git/modules/lib\n");
  home.write(
    `${parent}/.gitmodules`,
    section('submodule "lib"', "path = lib", `url = ${urlOf(ingredients, remotes.origin)}`),
  );
}

export function furnishHook(home, { hook }, repository) {
  if (hook === "inRepository") home.write(`${gitDirOf(repository)}/hooks/pre-commit`, HOOK, 0o755);
}
