import { chmodSync, constants, copyFileSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { eventually, newHome } from "../../support/fixtures.js";
import { startGitServer } from "../../support/git-server.js";

/** `team/app` with two commits on main and a tag, and the local repository `work` that they came from. */
async function hosted(sshdLines) {
  const home = newHome();
  const server = await startGitServer(home, sshdLines);
  await server.admin("server", "repo", "create", "team/app");
  const work = await home.repository("work", { origin: server.url("team/app") });
  for (const message of ["one", "two", "three"]) await server.git("", ["commit", "--allow-empty", "-m", message], work);
  // The account cannot read the client's repository, nor git trust it, so the commits travel in a bundle.
  await home.git(["branch", "first", "HEAD~2"], work);
  await home.git(["branch", "second", "HEAD~"], work);
  await home.git(["bundle", "create", home.at("work.bundle"), "first", "second"], work);
  const refs = ["second:main", "second:old", "first:refs/tags/v1"];
  const reset = () =>
    home.git(
      ["--git-dir", server.gitDir("team/app"), "fetch", "--force", home.at("work.bundle"), ...refs],
      server.asAdmin,
    );
  await reset();
  const grant = (...args) => server.admin("server", "grant", ...args);
  return { home, server, work, reset, grant };
}

test("the gate runs the administrator's git, not one that lies beside Node", async () => {
  const home = newHome();
  const real = await home.must("sh", ["-c", "command -v git"]);
  const mark = (name) => `#!/bin/sh\necho ${name} >&2\nexec ${real} "$@"\n`;
  home.write(`${home.root}/admin/git`, mark("chosen"), 0o755);
  home.write(`${home.root}/node/git`, mark("stray"), 0o755);
  // Node goes by its real path, so a link would not do.
  copyFileSync(process.execPath, `${home.root}/node/node`, constants.COPYFILE_FICLONE);
  const env = { PATH: `${home.root}/admin:${home.root}/node:${home.env.PATH}` };
  for (const args of [["init"], ["repo", "create", "app"], ["grant", "dev", "app", "read"]])
    await home.must("gt", ["server", ...args], { env });
  const request = { env: { SSH_ORIGINAL_COMMAND: "git-upload-pack 'app'" }, input: "0000" };
  const served = await home.run(home.at(".config/gittool/server/gt"), ["server", "shell", "dev"], request);
  expect(served).toMatchObject({ status: 0, stderr: "chosen\n" });

  const warnings = async (options) =>
    (await home.json(["doctor"], options)).checks.filter(({ id }) => id === "server-git");
  expect(await warnings({ env })).toEqual([]);
  expect(await warnings()).toMatchObject([{ fix: "gt server init" }]);
});

const OPERATIONS = {
  clone: (url, user) => ["clone", url, `../clone-${user}`],
  archive: (url) => ["archive", "--remote", url, "main"],
  push: (url) => ["push", url, "HEAD:main"],
  create: (url, user) => ["push", url, `HEAD:refs/heads/topic/${user}`],
  rewind: (url) => ["push", "--force", url, "HEAD~2:main"],
  "move a tag": (url) => ["push", "--force", url, "HEAD:refs/tags/v1"],
  delete: (url) => ["push", url, ":old"],
};
const VERDICTS = {
  stranger: [],
  reader: ["clone", "archive"],
  topics: ["clone", "archive", "create"],
  writer: ["clone", "archive", "push", "create"],
  owner: Object.keys(OPERATIONS),
};

const certificateLines = async (admin) => (await admin("server", "trust-ca", await admin("cert", "init"))).split("\n");

test.each(["key", "certificate"])("by %s, real clients get exactly the policy's verdict", async (proof) => {
  const { home, server, work, reset, grant } = await hosted(proof === "key" ? undefined : certificateLines);
  await server.admin("server", "group", "add", "devs", "writer");
  await grant("reader", "**", "read");
  await grant("topics", "team/app", "force", "--ref", "topic/*");
  await grant("@devs", "team/*", "write");
  await grant("owner", "team/app", "force");
  await grant("stranger", "team/other", "force");

  for (const [user, expected] of Object.entries(VERDICTS)) {
    if (proof === "key") await server.addUser(user);
    else
      await home
        .keygen(`keys/${user}`)
        .then(() => server.admin("cert", "issue", `keys/${user}.pub`, "--principal", user));
    const allowed = [];
    for (const [name, args] of Object.entries(OPERATIONS)) {
      await reset();
      if ((await server.git(user, args(server.url("team/app.git"), user), work)).status === 0) allowed.push(name);
    }
    expect([user, allowed]).toEqual([user, expected]);
  }
  expect(server.log().filter(({ user, ref, verdict }) => user === "writer" && ref && verdict === "deny")).toEqual(
    ["rewind refs/heads/main", "move-tag refs/tags/v1", "delete refs/heads/old"].map((text) => {
      const [action, ref] = text.split(" ");
      return {
        time: expect.stringMatching(/Z$/),
        user: "writer",
        address: "127.0.0.1",
        action,
        repository: "team/app",
        verdict: "deny",
        ref,
        reason: "no grant gives force",
      };
    }),
  );
});

test("a revoked, an expired and a foreign certificate are refused, and a good one gets no shell", async () => {
  const { home, server, grant } = await hosted(certificateLines);
  await grant("dev", "*", "read");
  const reaches = async (key) => (await server.git(key, ["ls-remote", server.url("team/app")])).status === 0;
  for (const key of ["revoked", "by-serial", "brief", "foreign", "other-ca"]) await home.keygen(`keys/${key}`);
  for (const key of ["revoked", "by-serial"])
    await server.admin("cert", "issue", `keys/${key}.pub`, "--principal", "dev");
  await home.must("ssh-keygen", ["-s", "keys/other-ca", "-I", "dev", "-n", "dev,git", "keys/foreign.pub"]);
  expect([await reaches("revoked"), await reaches("by-serial"), await reaches("foreign")]).toEqual([true, true, false]);
  expect((await server.ssh("revoked", "id")).stderr).toContain("only git's own commands");

  await server.admin("cert", "revoke", "keys/revoked-cert.pub");
  expect([await reaches("revoked"), await reaches("by-serial")]).toEqual([false, true]);
  await server.admin(
    "cert",
    "revoke",
    "--serial",
    (await home.json(["cert", "show", "keys/by-serial-cert.pub"])).serial,
  );
  expect(await reaches("by-serial")).toBe(false);
  expect(await home.json(["cert", "show", "keys/by-serial.pub"], server.asAdmin)).toMatchObject({
    principals: ["dev"],
    revoked: true,
    expired: false,
  });

  await server.admin("cert", "issue", "keys/brief.pub", "--principal", "dev", "--ttl", "1s");
  home.write(".ssh/config", `Host brief\n  IdentityFile ${home.at("keys/brief")}\n`);
  await eventually(async () => (await home.json(["ssh", "show", "brief"])).certificate.expired);
  expect(await reaches("brief")).toBe(false);
  expect((await home.gt(["doctor"])).stdout).toMatch(/^error\tcertificate\tThe certificate of "brief" expired/m);
});

describe("the gate", () => {
  test("greets, refuses all but git, and tells a missing repository from a forbidden one only in the log", async () => {
    const { home, server, grant } = await hosted();
    await server.addUser("dev");
    await server.admin("server", "repo", "create", "secret");
    await grant("dev", "team/*", "write");
    expect((await server.ssh("dev")).stdout).toMatch(/^Hi dev!.*\nwrite\tteam\/app\n$/);
    const [forbidden, missing] = [
      await server.ssh("dev", "git-upload-pack 'secret'"),
      await server.ssh("dev", "git-upload-pack 'team/none'"),
    ];
    expect(forbidden).toEqual(missing);
    expect(
      server
        .log()
        .slice(-2)
        .map(({ reason }) => reason),
    ).toEqual(["no grant allows it", "there is no such repository"]);
    expect((await server.ssh("dev", "git-lfs-authenticate team/app download")).stderr).toContain(
      "Git LFS over SSH alone",
    );
    for (const command of [
      "git upload-pack '/team/app.git'",
      'git-upload-pack "team/app/"',
      "git-upload-pack team/app",
    ]) {
      expect((await server.ssh("dev", command)).stdout).toContain("refs/heads/main");
    }
    for (const command of [
      `git-upload-pack 'team/app'; touch ${home.at("keys/ran")}`,
      `git-upload-pack '$(touch ${home.at("keys/ran")})'`,
      "git-upload-pack 'team/../secret'",
    ]) {
      expect(await server.ssh("dev", command)).toMatchObject({ status: 1, stdout: "" });
    }
    expect(home.exists("keys/ran")).toBe(false);
    expect(
      (await server.git("dev", ["ls-remote", server.url("team/app")], { env: { GIT_TRACE_PACKET: "1" } })).stderr,
    ).toContain("< version 2");
    expect(await home.json(["server", "log", "--user", "dev", "--repo", "secret"], server.asAdmin)).toHaveLength(1);
  });

  test("serves nothing behind a link or inside another repository", async () => {
    const { home, server, grant } = await hosted();
    await server.addUser("dev");
    await grant("dev", "**", "read");
    await home.git(["init", "--bare", "outside.git"]);
    symlinkSync(home.at("outside.git"), server.gitDir("linked"));
    await home.git(["init", `${server.folder}/repositories/tree`]);
    await home.git(["init", "--bare", server.gitDir("tree/inner")]);
    await home.git(["init", "--bare", server.gitDir("team/app.git/inner")]);
    for (const name of ["linked", "tree/inner", "team/app.git/inner"])
      expect((await server.git("dev", ["ls-remote", server.url(name)])).status).toBe(128);
    expect(server.log().map(({ verdict }) => verdict)).toEqual(["deny", "deny", "deny"]);
    expect(await server.admin("server", "repo", "list")).toBe("team/app");
  });

  test("lets the allowed refs of a push through, and keeps the repository's hooks running", async () => {
    const { home, server, work, grant } = await hosted();
    await server.addUser("dev");
    await grant("dev", "team/app", "write", "--ref", "dev/*");
    home.write("calls", "", 0o666);
    for (const hook of ["pre-receive", "update", "post-receive"]) {
      home.write(
        `${server.gitDir("team/app")}/hooks/${hook}`,
        `#!/bin/sh\necho ${hook} $GITTOOL_USER $1 $(cut -d' ' -f3) >> ${home.at("calls")}\n[ "$1" != refs/heads/dev/no ]\n`,
        0o755,
      );
    }
    const { stderr } = await server.git(
      "dev",
      ["push", "origin", "HEAD:main", "HEAD:refs/heads/dev/no", "HEAD:refs/heads/dev/x"],
      work,
    );
    expect(stderr).toContain("dev may not fast-forward refs/heads/main");
    expect(home.read("calls").trimEnd().split("\n")).toEqual([
      "pre-receive dev refs/heads/dev/no refs/heads/dev/x",
      "update dev refs/heads/dev/no",
      "update dev refs/heads/dev/x",
      "post-receive dev refs/heads/dev/x",
    ]);
  });

  test("is not fooled by a replacement that makes a rewind look like a fast-forward", async () => {
    const { home, server, work, grant } = await hosted();
    await server.addUser("dev");
    await grant("dev", "team/app", "write");
    const orphan = (await server.git("", ["commit-tree", "-m", "orphan", "HEAD^{tree}"], work)).stdout.trim();
    await home.git(["replace", "--graft", orphan, "HEAD~"], work);
    expect(
      (await server.git("dev", ["push", "origin", "refs/replace/*:refs/replace/*", `${orphan}:refs/heads/kept`], work))
        .status,
    ).toBe(0);
    expect((await server.git("dev", ["push", "--force", "origin", `${orphan}:main`], work)).stderr).toContain(
      "may not rewind",
    );
  });

  test("follows hand edits at once, and fails closed", async () => {
    const { home, server, work, grant } = await hosted();
    await server.addUser("dev");
    await grant("dev", "team/app", "force");
    const list = () => server.git("dev", ["ls-remote", server.url("team/app")]);
    expect((await list()).status).toBe(0);
    const sound = home.read(server.policy);
    home.write(server.policy, sound.replace("grant dev", "grant vex"));
    expect((await list()).status).toBe(128);

    home.write(server.policy, `${sound}grant dev team/app wirte\n`);
    expect(await list()).toMatchObject({ status: 128, stderr: expect.not.stringContaining("policy") });
    expect(server.log().at(-1).reason).toContain('policy line 6: "wirte"');
    expect((await home.gt(["server", "check", "dev", "team/app", "read"], server.asAdmin)).stderr).toContain(
      "policy line 6",
    );
    expect((await home.gt(["doctor"], server.asAdmin)).stdout).toMatch(/^error\tserver\t.*line 6/m);

    home.write(server.policy, `\ufeff${sound.replaceAll("\n", "\r\n")}`);
    // With no place for its hooks, the gate could not judge a push's refs.
    rmSync(`${server.folder}/.local/state/gittool`, { recursive: true });
    home.write(`${server.folder}/.local/state/gittool`, "");
    expect([(await list()).status, (await server.git("dev", ["push", "origin", "HEAD:main"], work)).status]).toEqual([
      0, 128,
    ]);
    rmSync(`${server.folder}/access.log`);
    mkdirSync(`${server.folder}/access.log`);
    expect((await list()).status).toBe(128);

    const settings = server.policy.replace(/policy$/, "settings.json");
    for (const damage of [() => home.write(settings, "{"), () => chmodSync(settings, 0), () => rmSync(settings)]) {
      damage();
      expect((await server.ssh("dev")).stderr).toMatch(/^error: This server cannot decide[^/]*$/);
    }
  });

  test("finds keys through AuthorizedKeysCommand, with the lines that init prints", async () => {
    const home = newHome();
    const lines = async (_, asAdmin) => {
      const { stderr } = await home.gt(["server", "init"], asAdmin);
      return [.../^Match.*?\n$/ms.exec(stderr)[0].trimEnd().split("\n"), "AuthorizedKeysFile none"];
    };
    const server = await startGitServer(home, lines);
    await server.addUser("dev");
    expect((await server.ssh("dev")).stdout).toContain("Hi dev!");
    const line = home.read(`${server.folder}/.ssh/authorized_keys`);
    for (const [address, status] of [
      ["192.0.2.1", 255],
      ["127.0.0.1", 0],
    ]) {
      server.write(".ssh/authorized_keys", line.replace("command=", `from="${address}",command=`));
      expect((await server.ssh("dev")).status).toBe(status);
    }
    await server.admin("server", "user", "remove", "dev");
    expect((await server.ssh("dev")).stderr).toContain("Permission denied");
  });

  test("gives 50 clones and pushes at once the right verdicts and whole log lines, while the policy is edited", async () => {
    const { server, work, grant } = await hosted();
    await server.addUser("writer");
    await server.addUser("stranger");
    await grant("writer", "team/app", "write");
    let isBusy = true;
    const editing = (async () => {
      for (let count = 0; isBusy; count += 1) await grant(`other${count}`, "team/app", "read");
    })();
    const users = Array.from({ length: 50 }, (_, index) => (index % 5 < 3 ? "writer" : "stranger"));
    const requests = users.map((user, index) =>
      (index % 2 ? OPERATIONS.clone : OPERATIONS.create)(server.url("team/app"), `${user}${index}`),
    );
    const results = await Promise.all(requests.map((args, index) => server.git(users[index], args, work)));
    isBusy = false;
    await editing;
    expect(results.map(({ status }) => status === 0)).toEqual(users.map((user) => user === "writer"));
    expect(
      server
        .log()
        .filter(({ ref }) => !ref)
        .map(({ user, verdict }) => `${user} ${verdict}`)
        .sort(),
    ).toEqual(users.map((user) => `${user} ${user === "writer" ? "allow" : "deny"}`).sort());
  });
});

test("the greeting marks a right that covers only some refs", async () => {
  const { server, grant } = await hosted();
  await server.addUser("dev");
  await grant("dev", "team/app", "force", "--ref", "dev/*");
  expect((await server.ssh("dev")).stdout).toContain("force\tteam/app (some refs)\n");
  await grant("dev", "team/app", "force");
  expect((await server.ssh("dev")).stdout).toContain("force\tteam/app\n");
});
