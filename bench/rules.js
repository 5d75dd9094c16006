import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { command, race, reportMemory, reportRatio, reportTime } from "./measure.js";

/** `count` identities, each with a rule: three in five for a folder, the rest for an owner. */
async function withRules(home, count) {
  for (let index = 0; index < count; index += 1) {
    await home.add(`id${index}`);
    const scope = index % 5 < 3 ? ["--dir", `dir${index}`] : ["--remote", `github.com/owner${index}`];
    await home.must("gt", ["profile", "bind", `id${index}`, ...scope]);
  }
  return home;
}

async function filledRepository(home, folder, files) {
  const repository = await home.repository(folder, { origin: "git@github.com:acme/app.git" });
  for (let index = 0; index < files; index += 1) home.write(`${folder}/src${index % 20}/file${index}`, `${index}\n`);
  await home.git(["add", "."], repository);
  await home.git(["commit", "--allow-empty", "-qm", "Start"], repository);
  return repository;
}

/** `count` identities, each with a folder rule and a remote rule. */
async function withBothRules(home, count, host) {
  for (let index = 0; index < count; index += 1) {
    await home.add(`id${index}`, ["--hostname", host]);
    await home.must("gt", [
      "profile",
      "bind",
      `id${index}`,
      "--dir",
      `dir${index}`,
      "--remote",
      `${host}/owner${index}`,
    ]);
  }
  return home;
}

async function costToGit(newHome, count, host, target) {
  const home = await withBothRules(newHome(), count, host);
  const withoutGt = {
    GIT_CONFIG_GLOBAL: home.write("plain.gitconfig", "[user]\n\tname = A\n\temail = a@example.com\n"),
  };
  const repository = await home.repository("dir0/app", { origin: `git@${host}:acme/app.git` });
  const [plain, ruled] = race(
    [withoutGt, {}].map((env) => command(home, ["git", "status"], { ...repository, env })),
    500,
  );
  reportRatio(`git status, ${count} identities on ${host}`, ruled, plain, "without gt", target);
  return { home, repository };
}

/** An ssh that ends at once leaves only the time that git takes to reach it. */
async function costToConnection({ home, repository }) {
  symlinkSync("/bin/true", join(home.root, "bin/ssh"));
  const script = await home.git(["config", "core.sshCommand"], repository);
  const listing = (url, program) =>
    command(home, ["git", "-c", `core.sshCommand=${program}`, "ls-remote", url], { ...repository, statuses: [128] });
  const [plain, chosen, passed] = race(
    [listing("origin", "ssh"), listing("origin", script), listing("git@other.example:acme/app.git", script)],
    300,
  );
  reportTime("choosing the key, 20 identities", chosen - plain, 3);
  reportTime("handing another host on", passed - plain);
}

export default async function rules(newHome) {
  await costToGit(newHome, 3, "github.com", 1.35);
  await costToConnection(await costToGit(newHome, 20, "github.com", 2.6));
  for (const count of [3, 20]) await costToGit(newHome, count, "git.example");

  const home = await withRules(newHome(), 5);
  const repositories = [
    await filledRepository(home, "dir0/open", 20),
    await filledRepository(home, "dir0/guarded", 20),
  ];
  await home.must("gt", ["guard", "install"], repositories[1]);
  const [open, guarded] = race(
    repositories.map((each) => command(home, ["git", "commit", "--allow-empty", "-m", "Work"], each)),
    200,
  );
  reportRatio("a guarded commit", guarded, open, "unguarded", 2.5);

  await filledRepository(home, "dir1/template", 3);
  const audits = [20, 200, 2000].map((count) => {
    for (let index = 0; index < count; index += 1)
      cpSync(home.at("dir1/template"), home.at(`dir1/${count}/${index}`), { recursive: true });
    return command(home, ["gt", "audit", `dir1/${count}`]);
  });
  const [few, usual] = race(audits.slice(0, 2), 3);
  const start = performance.now();
  const largePeak = audits[2].peakMegabytes();
  const largeTime = performance.now() - start;
  reportRatio("gt audit, 200 repositories", usual, few, "20 repositories", 10);
  reportRatio("gt audit, 2,000 repositories", largeTime, usual, "200 repositories");
  reportMemory("gt audit, 200 repositories", audits[1].peakMegabytes(), 150);
  reportMemory("gt audit, 2,000 repositories", largePeak);
}
