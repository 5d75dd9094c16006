// Gives one random policy to gt and to the real gitolite, and the same pushes to both.
//
//   SEED=100 RUNS=50 npx vitest run test/hosting/gate/gitolite
import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { diceFor } from "../../identity/lived-in/dice.js";
import { newHome } from "../../support/fixtures.js";
import { setUpGitolite } from "../../support/gitolite.js";

const [SEED, RUNS] = [Number(process.env.SEED ?? 1), Number(process.env.RUNS ?? 8)];
const USERS = ["ann", "bob", "cy", "di"];
const GROUPS = ["@devs", "@leads", "@ops"];
const REPOSITORIES = ["team/app", "team/sub/lib", "site"];
/** Each glob, with the repositories that it covers and gitolite's way to say it. */
const REPOSITORY_GLOBS = {
  "team/app": [["team/app"], "team/app"],
  "team/*": [["team/app"], "team/[^/]+"],
  "team/**": [["team/app", "team/sub/lib"], "team/..*"],
  "**": [REPOSITORIES, "@all"],
  "s?te": [["site"], "s[^/]te"],
};
/** Below `refs/`. */
const REF_GLOBS = {
  main: "heads/main$",
  "release/*": "heads/release/.*",
  "ma*": "heads/ma.*",
  "refs/tags/v*": "tags/v.*",
  "refs/heads/*": "heads/.*",
};
const OWN_BRANCHES = "by/{user}/*";
const EXISTING = ["heads/main", "heads/mainline", "heads/release/1", "heads/by/ann/x", "heads/by/bob/x", "tags/v1"];
const ABSENT = ["heads/topic", "heads/release/2", "heads/by/cy/x", "tags/v2"];

function choosePolicy(dice) {
  const some = (values, chance) => values.filter(() => dice.chance(chance));
  const who = () => dice.pick([...USERS, ...GROUPS, "@all"]);
  const repos = () => dice.pick(Object.keys(REPOSITORY_GLOBS));
  const grant = () => {
    const right = dice.weighted({ read: 1, write: 3, force: 3 });
    const isLimited = right !== "read" && dice.chance(0.55);
    return {
      who: who(),
      repos: repos(),
      right,
      refs: isLimited ? dice.pick([...Object.keys(REF_GLOBS), OWN_BRANCHES, OWN_BRANCHES]) : undefined,
    };
  };
  const protection = () => ({
    repos: repos(),
    refs: dice.pick(Object.keys(REF_GLOBS).slice(0, 4)),
    allow: dice.chance(0.6) ? [who(), who()] : undefined,
  });
  return {
    // gitolite expands a group where it is named, so each holds only earlier ones.
    groups: GROUPS.map((name, index) => [name, [dice.pick(USERS), ...some(GROUPS.slice(0, index), 0.4)]]),
    grants: Array.from({ length: dice.pick([3, 5, 7]) }, grant),
    protections: Array.from({ length: dice.pick([0, 1, 2, 3]) }, protection),
    creators: who(),
  };
}

function forGt({ groups, grants, protections, creators }, dice) {
  const lines = [
    ...groups.map(([name, members]) => `group ${name.slice(1)} ${members.join(" ")}`),
    ...grants.map(({ who, repos, right, refs = "" }) => `grant ${who} ${repos} ${right} ${refs}`),
    ...protections.map(
      ({ repos, refs, allow }) => `protect ${repos} ${refs} ${allow ? `allow ${allow.join(" ")}` : ""}`,
    ),
    `grant ${creators} users/{user}/* create`,
  ];
  const shuffled = lines.map((line) => [dice.pick([...lines.keys()]), line]).sort(([a], [b]) => a - b);
  return ["version 2", ...shuffled.map(([, line]) => line), ""].join("\n");
}

/** There the first rule that fits decides. A protection is a denial, what may still be done, and another denial. */
function forGitolite({ groups, grants, protections, creators }) {
  const refex = (refs) => (refs === OWN_BRANCHES ? "heads/by/USER/.*" : (REF_GLOBS[refs] ?? ".*"));
  const has = (who, user) =>
    [user, "@all"].includes(who) || new Map(groups).get(who)?.some((member) => has(member, user));
  const covers = ({ refs }, ref) => new RegExp(`^${refex(refs)}`).test(ref);
  const protecting = REPOSITORIES.flatMap((name) => {
    const [own, writers] = [protections, grants.filter(({ right }) => right !== "read")].map((lines) =>
      lines.filter(({ repos }) => REPOSITORY_GLOBS[repos][0].includes(name)),
    );
    const outsiders = ({ allow }) => USERS.filter((user) => allow && !allow.some((who) => has(who, user)));
    return [
      `repo ${name}`,
      "R = admin",
      ...own.flatMap((each) => outsiders(each).map((user) => `- refs/${refex(each.refs)} = ${user}`)),
      ...[...EXISTING, ...ABSENT]
        .filter((ref) => own.some((each) => covers(each, ref)))
        .flatMap((ref) => writers.filter((each) => covers(each, ref)).map(({ who }) => `RW refs/${ref}$ = ${who}`)),
      ...own.map((each) => `- refs/${refex(each.refs)} = @all`),
    ];
  });
  const granting = grants.flatMap(({ who, repos, right, refs }) => [
    `repo ${REPOSITORY_GLOBS[repos][1]}`,
    `${{ read: "R", write: "RW", force: "RW+" }[right]} refs/${refex(refs)} = ${who}`,
  ]);
  const creating = ["repo users/CREATOR/[^/]+", `C = ${creators}`, "RW+ = CREATOR"];
  return [
    ...groups.map(([name, members]) => `${name} = ${members.join(" ")}`),
    ...protecting,
    ...granting,
    ...creating,
    "",
  ].join("\n");
}

/** `old` is the parent of `now`, where every ref stands, and `next` its child. */
function choosePush(dice, { old, next }) {
  return [
    ...EXISTING.map((ref) => `${dice.pick([`+${next}`, `+${next}`, `+${old}`, ""])}:refs/${ref}`),
    ...ABSENT.map((ref) => `${next}:refs/${ref}`),
  ];
}

test("gt and gitolite give real pushes the same verdicts", { timeout: 120_000 + RUNS * 60_000 }, async () => {
  const [ours, theirs] = [newHome(), newHome()];
  await ours.must("gt", ["server", "init"]);
  for (const name of REPOSITORIES) await ours.must("gt", ["server", "repo", "create", name]);
  const gitolite = await setUpGitolite(theirs);
  await gitolite.configure(`repo ${REPOSITORIES.join(" ")}\nR = admin\n`);
  const servers = [
    [ours, `${ours.at(".config/gittool/server/gt")} server shell`],
    [theirs, gitolite.shell],
  ];

  const work = await ours.repository("work");
  const ids = {};
  for (const name of ["old", "now", "next"]) {
    await ours.git(
      ["-c", "user.name=A", "-c", "user.email=a@example.com", "commit", "--allow-empty", "-m", name],
      work,
    );
    ids[name] = await ours.git(["rev-parse", "HEAD"], work);
  }
  const reset = [
    ...EXISTING.map((ref) => `update refs/${ref} ${ids.now}\n`),
    ...ABSENT.map((ref) => `delete refs/${ref}\n`),
  ];
  for (const [home] of servers)
    for (const cwd of REPOSITORIES.map((name) => `repositories/${name}.git`)) {
      await home.git(["fetch", ours.at("work"), "main:refs/heads/kept"], { cwd });
      // git itself refuses to delete the branch that HEAD names.
      await home.git(["symbolic-ref", "HEAD", "refs/heads/kept"], { cwd });
    }

  /** What sshd would do, without its cost. */
  async function attempt([home, forced], user, name, refspecs) {
    const ssh = `f() { SSH_CONNECTION='127.0.0.1 1 127.0.0.1 22' SSH_ORIGINAL_COMMAND=$2 ${forced} ${user}; }; f`;
    const options = { cwd: ours.at("work"), env: { GIT_SSH_COMMAND: ssh, GIT_SSH_VARIANT: "simple" } };
    const folder = `repositories/${name}.git`;
    if (home.exists(folder)) await home.git(["update-ref", "--stdin"], { cwd: folder, input: reset.join("") });
    const reads = home.exists(folder) && (await home.run("git", ["ls-remote", `host:${name}`], options)).status === 0;
    const { stdout } = await home.run("git", ["push", "--porcelain", `host:${name}`, ...refspecs], options);
    rmSync(home.at("repositories/users"), { recursive: true, force: true });
    return [
      ...(reads ? ["read"] : []),
      ...Array.from(stdout.matchAll(/^([ +*!-])\t\w*:(\S+)/gm), ([, mark, ref]) => `${mark} ${ref}`).sort(),
    ];
  }

  const marks = new Set();
  for (let seed = SEED; seed < SEED + RUNS; seed += 1) {
    const dice = diceFor(seed);
    const policy = choosePolicy(dice);
    const text = forGt(policy, dice);
    ours.write(".config/gittool/server/policy", text);
    await gitolite.configure(forGitolite(policy));
    const attempts = USERS.map((user) => [user, dice.pick(REPOSITORIES), choosePush(dice, ids)]);
    const creator = dice.pick(USERS);
    attempts.push([creator, `users/${dice.pick([creator, creator, "ann"])}/new`, [`${ids.next}:refs/heads/main`]]);
    for (const each of attempts) {
      const [actual, expected] = await Promise.all(servers.map((server) => attempt(server, ...each)));
      expect(actual, `SEED=${seed}: ${each.slice(0, 2).join(" in ")} under\n${text}`).toEqual(expected);
      for (const line of actual) marks.add(line[0]);
    }
  }
  // Reads, fast-forwards, forced updates, deletions, new refs and refusals have all been seen.
  if (RUNS > 1) expect([...marks].sort().join("")).toBe(" !*+-r");
});
