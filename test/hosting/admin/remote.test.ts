import { resolve } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ADMIN_VERBS } from "../../../src/hosting/gate/admin-command.js";
import { parseRequest } from "../../../src/hosting/gate/request.js";
import { team } from "../fixture.js";

async function administered() {
  const world = await team("boss", "dev");
  await world.gt("admin", "add", "boss");
  const { home, server } = world;
  const send = (user, command, input) =>
    home.run(
      "ssh",
      [
        "-i",
        `keys/${user}`,
        "-oIdentitiesOnly=yes",
        "-oBatchMode=yes",
        "-p",
        String(server.port),
        "git@127.0.0.1",
        command,
      ],
      { input },
    );
  return { ...world, send };
}

test("an administrator runs the server over ssh, each command is logged, and nobody else can", async () => {
  const { home, server, send, push } = await administered();
  const commands = [
    "server user add new --key -",
    "server group add devs new",
    "server repo create team/app",
    "server grant @devs 'team/*' write --ref \"{user}/*\"",
    "gt server protect team/* main --allow=boss",
    "server check new team/app write new/x",
    "server repo set-head team/app new/x",
  ];
  const key = await home.keygen("keys/new");
  for (const command of commands) expect([command, (await send("boss", command, key)).status]).toEqual([command, 0]);
  expect((await push("new", "team/app", "main:new/x")).status).toBe(0);
  expect((await push("boss", "team/app", "main")).status).toBe(128);

  const before = home.read(server.policy);
  for (const command of ["server grant dev '**' force", "server admin add dev", "server log", "server help"])
    expect(await send("dev", command)).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining("not one of its administrators"),
    });
  expect(home.read(server.policy)).toBe(before);
  const logged = JSON.parse((await send("boss", "server log --json")).stdout).filter(
    ({ action }) => action === "admin",
  );
  expect(logged.filter(({ user }) => user === "boss").map(({ command }) => command)).toEqual([
    ...commands,
    "server log --json",
  ]);
  expect(logged.filter(({ user }) => user === "dev").map(({ verdict }) => verdict)).toEqual(Array(4).fill("deny"));
});

test("every verb on the list exists, and none leads to a shell or a file of the host", async () => {
  const { home, server, send } = await administered();
  const helps = await Promise.all(ADMIN_VERBS.map((verb) => home.gt(["server", ...verb.split(" "), "--help"])));
  for (const [index, verb] of ADMIN_VERBS.entries()) {
    expect(helps[index].stdout).toContain(`Usage: gt server ${verb} `);
    // Each flag of a verb is allowed over ssh, so that its help tells the truth.
    for (const [, flag, value] of helps[index].stdout.matchAll(/^ {2}(--[\w-]+)( <)?/gm))
      expect(parseRequest(`server ${verb} ${flag}${value ? " -" : ""}`).kind).toBe("admin");
  }
  const mark = `${server.folder}/ran`;
  const key = await home.keygen("keys/new");
  const attempts = [
    `server user add x --key ${home.at("keys/new.pub")}`,
    `server user add x --key=- --key=${home.at("keys/new.pub")}`,
    `server init --log ${mark}`,
    `server trust-ca ${home.at("keys/new.pub")}`,
    "server shell dev",
    `server repo list; touch ${mark}`,
    `server repo create $(touch ${mark.replace("'", "")})`,
    "server repo create ../outside",
    "server repo restore ../../.ssh --as keys",
    "server user add 'x\",command=\"sh' --key -",
    "server grant dev app read --ref $'x\nadmin dev'",
  ];
  const before = home.snapshot(server.folder, /^\.local|access\.log/);
  for (const command of attempts) expect([command, (await send("boss", command, key)).status]).toEqual([command, 1]);
  expect((await send("boss", "server user add x --key -", `command="sh" ${key}`)).status).toBe(1);
  expect(home.snapshot(server.folder, /^\.local|access\.log/)).toEqual(before);
  expect((await send("boss", "server help")).stderr).toContain("repo rename");
});

test("the last administrator cannot remove themselves, their user or their last key", async () => {
  const { home, server, gt, send } = await administered();
  const fingerprint = await home.fingerprint(home.read("keys/boss.pub"));
  await gt("admin", "add", "keyless");
  for (const command of ["admin remove boss", "user remove boss", `user remove boss --fingerprint ${fingerprint}`]) {
    expect(await send("boss", `server ${command}`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("no administrator"),
    });
    expect(server.log().at(-1)).toMatchObject({ verdict: "deny", command: `server ${command}` });
  }
  await send("boss", "server admin add dev");
  expect((await send("boss", "server user remove boss")).status).toBe(0);
  expect((await send("dev", "server admin list")).stdout).toBe("dev\nkeyless\n");
  await gt("admin", "remove", "dev");
  expect((await send("dev", "server admin list")).status).toBe(1);
});

test("whatever a client sends, the parser gives a listed verb with listed flags, or a name within the root", () => {
  const starts = [...ADMIN_VERBS, "init", "trust-ca", "shell", "check-push", "user", "repo", ""].map(
    (verb) => `server ${verb} `,
  );
  const start = fc.constantFrom(...starts, ...Array(12).fill(["git-lfs-transfer ", "git-lfs-authenticate '"]).flat());
  const piece = fc.constantFrom(
    ...[
      "a",
      "b",
      "a",
      " ",
      " ",
      " ",
      "/",
      "..",
      ".git",
      "'",
      '"',
      "\\",
      "\n",
      "\0",
      "$(x)",
      ";",
      "*",
      "{user}",
      "=",
      "-",
    ],
    ...[
      " upload",
      " download",
      " --",
      " --key",
      " --key -",
      " --key=",
      " --ref",
      " --as",
      " --repos",
      " --log",
      " -C",
      " /etc/passwd",
    ],
  );
  const accepted = { admin: 0, lfs: 0 };
  const property = fc.property(
    start,
    fc.array(piece, { maxLength: 6 }),
    fc.constantFrom("", " upload"),
    (first, pieces, last) => {
      let request = {};
      try {
        request = parseRequest(first + pieces.join("") + last);
      } catch (error) {
        return void expect(error.name).toBe("GtError");
      }
      accepted[request.kind] += 1;
      if (request.kind === "lfs") {
        expect(resolve("/root", `${request.repo}.git`)).toBe(`/root/${request.repo}.git`);
        return void expect(request.repo).toMatch(/^\w[\w./-]*$/);
      }
      expect(
        ADMIN_VERBS.some((verb) => `${request.words.join("\0")}\0`.startsWith(`${verb.replace(" ", "\0")}\0`)),
      ).toBe(true);
      expect(request.words.join("")).not.toMatch(/[\0\n]/);
      for (const flag of request.words.filter((word) => word.startsWith("-")))
        expect(flag).toMatch(/^--(key=-$|ref=|as=)/);
    },
  );
  fc.assert(property, { seed: 17, numRuns: 30_000 });
  expect(Math.min(accepted.admin, accepted.lfs)).toBeGreaterThan(100);
});
