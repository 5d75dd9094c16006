import { rmSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { editIdentities } from "../../../src/identity/rules/edit.js";
import { whoAmI } from "../../../src/identity/whoami/whoami.js";
import { ensureIdentity } from "../../../src/store/store.js";
import { parseGitUrl } from "../../../src/tools/git/url.js";
import { newHome } from "../../support/fixtures.js";

const HOSTS = { a: "github.com", b: "github.com", c: "git.example", d: "git.example" };
const pick = (...values) => fc.constantFrom(...values);
const alias = pick(...Object.keys(HOSTS));
const FOLDERS = ["src", "src/deep", "src/deep/er", "src2"];

const rule = fc.oneof(
  fc.record({ alias, dir: pick(...FOLDERS), https: fc.boolean() }),
  fc.record({ alias, path: pick("acme", "acme/lib", "acme/lib/sub", "me"), https: fc.boolean() }),
  fc.record({ alias, https: fc.boolean() }),
);
const repository = fc.record({
  folder: pick(...FOLDERS, "elsewhere"),
  host: pick("github.com", "github.com", "git.example", "git.example", "other.example", "a", "c"),
  path: pick(
    "acme/app",
    "acme/lib",
    "acme/lib-extra",
    "acme/lib/sub/x",
    "acme2/app",
    "me/blog",
    "Acme/Lib",
    "acme/Lib/x",
    "acme/lib.github.io",
  ),
  suffix: pick(".git", ""),
  form: pick("git@H:", "ssh://git@H/", "ssh://git@H:22/", "https://H/", "org-1@H:", "H:"),
});
const scenario = fc.record({
  signs: fc.array(pick("inherit", "ssh", "off"), { minLength: 4, maxLength: 4 }),
  rules: fc.uniqueArray(rule, {
    maxLength: 6,
    size: "max",
    selector: ({ alias, dir, path }) => dir ?? (path && HOSTS[alias] + path),
  }),
  repositories: fc.array(repository, { minLength: 6, maxLength: 6 }),
});

/** The documented precedence, written without regard to how it is compiled. */
function winner(rules, { folder, host, path, form }) {
  if (host in HOSTS) return form.startsWith("https") ? winner(rules, { folder, host: "", form }) : { alias: host };
  const longest = (key, whole, candidates) =>
    candidates
      .filter((each) => each[key] && `${whole}/`.toLowerCase().startsWith(`${each[key]}/`))
      .sort((x, y) => y[key].length - x[key].length)[0];
  const onHost = rules.filter((each) => HOSTS[each.alias] === host);
  return (
    longest("path", path, onHost) ?? longest("dir", folder, rules) ?? rules.find((each) => !each.dir && !each.path)
  );
}

/** Where git would connect: what reaches ssh, or for another transport, the URL. */
async function destinationOf(home, cwd) {
  const url = await home.git(["remote", "get-url", "origin"], { cwd });
  if (url.startsWith("https:")) return parseGitUrl(url);
  const env = { PATH: `${home.root}/echo:${home.env.PATH}` };
  const [, address, path] = /(\S+) git-upload-pack '(.*)'/.exec(
    (await home.run("git", ["ls-remote"], { cwd, env })).stderr,
  );
  return parseGitUrl(`${address}:${path}`);
}

test("under any rules, git and ssh take author, signing key and SSH key from the one identity that wins", async () => {
  const home = newHome();
  const context = home.context();
  home.write(".gitconfig", "[user]\n\tname = Usual\n\temail = usual@example.com\n[commit]\n\tgpgsign = true\n");
  for (const [name, hostname] of Object.entries(HOSTS)) await home.add(name, ["--hostname", hostname]);
  home.write("../echo/ssh", '#!/bin/sh\necho "$@" >&2\n', 0o755);
  const ssh = {};
  for (const host of [...Object.keys(HOSTS), "github.com", "git.example", "other.example"])
    ssh[host] = await home.resolve(host);

  const property = fc.asyncProperty(scenario, async ({ signs, rules, repositories }) => {
    await editIdentities(context, "test", {}, async ({ store }) => {
      for (const [index, name] of Object.keys(HOSTS).entries()) ensureIdentity(store, name).sign = signs[index];
      store.rules = rules.map(({ alias, dir, path, https }) => ({
        alias,
        https,
        dir: dir && home.at(dir),
        remote: path && `${HOSTS[alias]}/${path}`,
      }));
      return {};
    });
    for (const place of repositories) {
      const url = place.form.replace("H", place.host) + place.path + place.suffix;
      const { cwd } = await home.repository(`${place.folder}/repo`, { origin: url });
      const config = Object.fromEntries(
        (await home.git(["config", "--list"], { cwd })).split("\n").map((line) => line.split("=")),
      );
      const target = await destinationOf(home, cwd);
      const me = await whoAmI({ ...context, cwd: home.at(cwd) });
      rmSync(home.at(cwd), { recursive: true });

      const { alias: name, https } = winner(rules, place) ?? {};
      const isSsh = !url.startsWith("https");
      const usesKey =
        name !== undefined && (place.host === name ? isSsh : HOSTS[name] === place.host && (isSsh || https));
      const sign = signs[Object.keys(HOSTS).indexOf(name)];
      expect({
        url,
        email: config["user.email"],
        key: config["user.signingkey"],
        signs: config["commit.gpgsign"],
      }).toEqual({
        url,
        email: `${name ?? "usual"}@example.com`,
        key: name && `~/.ssh/id_ed25519_${name}`,
        signs: String(sign !== "off"),
      });
      // git's rewrites mind case, so here the rules do not decide whether HTTPS stays.
      if (!isSsh && place.path !== place.path.toLowerCase()) continue;
      expect([url, target.host, target.path.replace(/^\//, "")]).toEqual([
        url,
        usesKey ? name : place.host,
        place.path + place.suffix,
      ]);
      if (usesKey)
        expect(ssh[target.host]).toMatchObject({
          hostname: [HOSTS[name]],
          identityfile: [`~/.ssh/id_ed25519_${name}`],
        });
      expect(me).toMatchObject({
        alias: name ?? null,
        problems: [],
        sshKey: usesKey ? home.at(`.ssh/id_ed25519_${name}`) : null,
      });
    }
  });
  await fc.assert(property, { seed: 3, endOnFailure: true, numRuns: Number(process.env.RUNS ?? 40) });
});
