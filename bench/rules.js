import { cpSync } from "node:fs";
import { writeAliases } from "./fixtures.js";
import { command, emptyNode, race, reportMemory, reportRatio } from "./measure.js";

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

export default async function rules(newHome) {
  const [home, large] = [await withRules(newHome(), 5), await withRules(newHome(), 50)];
  const withoutGt = {
    GIT_CONFIG_GLOBAL: home.write("plain.gitconfig", "[user]\n\tname = A\n\temail = a@example.com\n"),
  };
  for (const [where, count, files, target] of [
    [home, 5, 0, 1.25],
    [home, 5, 500, 1.25],
    [large, 50, 500],
  ]) {
    const repository = await filledRepository(where, `dir0/files${files}`, files);
    const [plain, ruled] = race(
      [withoutGt, {}].map((env) => command(where, ["git", "status"], { ...repository, env })),
      500,
    );
    reportRatio(`git status, ${count} rules, ${files} files`, ruled, plain, "without gt", target);
  }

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

  for (const count of [50, 500]) {
    const many = await withRules(newHome(), 1);
    await writeAliases(many, count);
    const repository = { ...(await filledRepository(many, "dir0/app", 0)), statuses: [0, 1] };
    const targets = { "ssh show id0": 2.2, whoami: 2.2, doctor: 3 };
    const [node, ...times] = race([
      emptyNode(many),
      ...Object.keys(targets).map((line) => command(many, ["gt", ...line.split(" ")], repository)),
    ]);
    for (const [index, [line, target]] of Object.entries(targets).entries()) {
      reportRatio(`gt ${line}, ${count} aliases`, times[index], node, "empty Node", count === 50 ? target : undefined);
    }
  }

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
