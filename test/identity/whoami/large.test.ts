import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { workRepository } from "../../support/identities.js";

test("50,000 wrong commits get one mend from audit, and a short list from the guard", async () => {
  const { home, repository } = await workRepository();
  const commit = (index) => `commit refs/heads/main\ncommitter P <personal@example.com> ${index} +0000\ndata 0\n`;
  const input = Array.from({ length: 50_000 }, (_, index) => commit(index + 1)).join("");
  await home.git(["fast-import", "--quiet"], { ...repository, input });
  const [finding] = (await home.json(["audit", "work"])).findings;
  expect([finding.commits.length, finding.mends]).toEqual([50_000, [`gt audit --fix --yes ${finding.path}`]]);

  await home.must("gt", ["guard", "install"], repository);
  await home.git(["init", "-q", "--bare", "remote.git"]);
  const { stderr } = await home.run("git", ["push", home.at("remote.git"), "main"], repository);
  expect([stderr.split("\n").length < 20, stderr]).toEqual([true, expect.stringContaining("and 49990 more")]);
});

test("folders that cannot be read are named, and hold up neither the others nor any change", async () => {
  const { home } = await workRepository();
  const modes = { "work/shut": 0o000, "work/listed": 0o444, "work/app/inner/.git": 0o000 };
  for (const folder of ["work/shut/app", "work/listed", "work/app/inner"]) await home.repository(folder);
  await home.must("gt", ["ssh", "select", "personal", "--keep-urls"], { cwd: "work/shut/app" });
  await home.must("gt", ["profile", "bind", "personal", "--dir", "work/shut/app"]);
  await home.git(["config", "user.email", "x@example.com"], await home.repository("work/wrong"));
  for (const [folder, mode] of Object.entries(modes)) {
    chmodSync(home.at(folder), mode);
    home.onDispose(() => chmodSync(home.at(folder), 0o700));
  }
  // Root reads everything, unless it gives that right up.
  const asUser = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override,-dac_read_search", "gt"] : ["gt"];
  const gt = (line) => home.run(asUser[0], [...asUser.slice(1), ...line.split(" ")]);

  const { stdout, stderr } = await gt("audit work --json");
  expect(stderr).toMatch(/work\/listed: permission denied.*work\/shut: permission denied/s);
  expect(JSON.parse(stdout).findings.map(({ path, problems }) => [path, problems[0].id])).toEqual([
    [home.at("work/app/inner"), "unreadable"],
    [home.at("work/wrong"), "author-email"],
  ]);
  for (const line of [
    "profile bind work --dir work",
    "profile set personal --name New",
    "profile import --yes",
    "doctor",
    "guard uninstall --global",
    "ssh remove personal",
  ])
    expect([line, await gt(line)]).toMatchObject([line, { status: 0 }]);
});
