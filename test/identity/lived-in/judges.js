// What really happens, as told by sshd, the HTTPS server, the commit and `git verify-commit`. Their git has no gt or Node on its PATH.
import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { inflateSync } from "node:zlib";
import { tokenOf } from "../../support/https-forge.js";
import { gitDirOf } from "./furnish.js";
import { urlOf } from "./ingredients.js";

/** What these tools set before they run git, outside any repository. */
const TOOL_COMMANDS = {
  npm: "ssh -oStrictHostKeyChecking=accept-new",
  go: "ssh -o ControlMaster=no -o BatchMode=yes",
};

const lastWords = ({ stderr }) => stderr.trim().split("\n").slice(0, 2).join(" / ");

export function createJudges(world, home, ingredients) {
  const accounts = Object.fromEntries(Object.entries(world.keys).map(([name, key]) => [name, key.public]));
  world.setAccounts(accounts);
  const git = (args, cwd, env) => home.run("git", args, { cwd, env });

  async function signerOf({ path }) {
    const { status, stderr } = await git(["verify-commit", "--raw", "HEAD"], path);
    const fingerprint = (key) => createHash("sha256").update(key.split(" ")[1], "base64").digest("base64").slice(0, -1);
    const marks = [
      ...Object.entries(accounts).map(([name, key]) => [`ssh:${name}`, fingerprint(key)]),
      ...Object.entries(world.keyrings).map(([name, { key }]) => [`gpg:${name}`, key]),
    ];
    const [signer = "an unknown key"] = marks.find(([, mark]) => mark && stderr.includes(mark)) ?? [];
    return status === 0 ? signer : `${signer}, unverified`;
  }

  return {
    register(account, publicKey) {
      accounts[account] = publicKey.trim();
      world.setAccounts(accounts);
    },

    /** `way` is fetch or push through a repository's remote, or clone, npm or go with a URL. */
    async connect({ way, repository, remote, name }) {
      const url = urlOf(ingredients, remote);
      const result = await world.watch(() => {
        if (way === "fetch") return git(["ls-remote", name], repository.path);
        if (way === "push") return git(["push", "--no-verify", name, "refs/none/*:refs/none/*"], repository.path);
        if (way === "clone") return git(["clone", "--template=", url, repository.path]);
        return git(["ls-remote", url], "../tmp", { GIT_SSH_COMMAND: TOOL_COMMANDS[way] });
      });
      if (way === "clone") rmSync(home.at(repository.path), { recursive: true, force: true });
      if (result.stderr.includes("transport 'https' not allowed")) return { account: "https" };
      const offers = result.offers.map(({ host, token }) => ({ host, login: token.replace(tokenOf(""), "") }));
      if (offers.length > 0) return { account: "https", login: offers.at(-1).login, offers };
      return result.seen[0] ?? { failure: lastWords(result) };
    },

    async commit(repository, flags = []) {
      rmSync(home.at("hook-ran"), { force: true });
      const args = ["-c", "maintenance.auto=false", "commit", "-q", "--allow-empty", "-m", "Work", ...flags];
      const result = await git(args, repository.path);
      if (result.status !== 0) return { failure: lastWords(result), isStopped: result.stderr.includes("gt guard") };
      const inside = (file, encoding) => home.read(`${gitDirOf(repository)}/${file}`, encoding);
      const hash = inside(inside("HEAD").slice("ref: ".length).trim()).trim();
      const text = inflateSync(inside(`objects/${hash.slice(0, 2)}/${hash.slice(2)}`, null)).toString();
      const [author, committer] = ["author", "committer"].map(
        (role) => new RegExp(`^${role} (.*>)`, "m").exec(text)[1],
      );
      return {
        hash,
        author: author === committer ? author : `${author}, committed by ${committer}`,
        signer: /^gpgsig /m.test(text) ? await signerOf(repository) : "nobody",
        ranHook: home.exists("hook-ran"),
      };
    },

    async isPushStopped({ path }) {
      const { status, stderr } = await git(["push", "--dry-run", "origin", "HEAD:refs/heads/new"], path);
      return status !== 0 && stderr.includes("gt guard");
    },

    /** libgit2 follows insteadOf, but knows neither ssh config nor core.sshCommand: it takes this URL literally. */
    urlForLibraries: async ({ path }) => (await git(["ls-remote", "--get-url", "origin"], path)).stdout.trim(),

    /** A dev container has the repository's own config, and none of the files that it includes. */
    async authorInContainer(repository) {
      const file = `${gitDirOf(repository)}/config`;
      const { stdout } = await git(["config", "--no-includes", "--file", file, "--get-regexp", "^user\\."]);
      const values = Object.fromEntries(Array.from(stdout.matchAll(/^user\.(\S+) (.*)$/gm), (match) => match.slice(1)));
      return `${values.name} <${values.email}>`;
    },
  };
}
