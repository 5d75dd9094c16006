import { renameSync } from "node:fs";

import { resolve } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  addAuthorizedKey,
  handleRequest,
  listAuthorizedKeys,
  parseGitCommand,
  parsePublicKey,
  removeAuthorizedKey,
} from "../../../src/index.js";
import { newHome, STATE } from "../../support/fixtures.js";
import { madeUpKey } from "../../support/forge-api.js";
import { startSshd } from "../../support/sshd.js";
import { PROJECT } from "../../support/tools.js";
import { homeWithVault } from "../../support/vault.js";

const POLICY = ".config/gittool/server/policy";

async function serverHome() {
  const home = newHome();
  const server = (...args) => home.gt(["server", ...args]);
  await server("init");
  return { home, server };
}

test("no command that the parser accepts leads out of the root, or into another repository", () => {
  const piece = fc.constantFrom(
    "a",
    "b",
    "..",
    ".",
    "/",
    "/",
    "/",
    ".git",
    ".GIT",
    "-",
    "~",
    "'",
    '"',
    "\\",
    " ",
    "\n",
    "\0",
    "$(x)",
    ";",
    "%2e",
    "é",
    "*",
  );
  const quote = fc.constantFrom("'", "'", '"', "");
  let accepted = 0;
  const property = fc.property(
    fc.constantFrom("git-upload-pack ", "git receive-pack ", "git-upload-pack -"),
    quote,
    fc.array(piece, { maxLength: 6 }),
    (verb, mark, pieces) => {
      let repo = "";
      try {
        ({ repo } = parseGitCommand(verb + mark + pieces.join("") + mark));
      } catch (error) {
        expect(error.name).toBe("GtError");
        return;
      }
      accepted += 1;
      expect(resolve("/root", `${repo}.git`)).toBe(`/root/${repo}.git`);
      expect(repo).toMatch(/^\w[\w./-]*$/);
      expect(`${repo}/`).not.toMatch(/\.git\/|\/[.-]/i);
    },
  );
  fc.assert(property, { seed: 7, numRuns: 30_000 });
  expect(accepted).toBeGreaterThan(200);
});

test("other lines of authorized_keys stay byte for byte, and a key that one of them has is refused", async () => {
  const { home, server } = await serverHome();
  const [own, first, second] = [
    await home.keygen("own"),
    await home.keygen("first"),
    await home.keygen("second", { type: "ecdsa" }),
  ];
  const before = Buffer.from(`# caf\xe9\r\n\r\nfrom="10.0.0.1",command="a \\"b\\"" ${own}`, "latin1");
  home.write(".ssh/authorized_keys", before);
  expect((await server("user", "add", "dev", "--key", "own.pub")).stderr).toContain("line 3 has the key");
  await server("user", "add", "dev", "--key", "first.pub");
  home.write("putty.pub", await home.must("ssh-keygen", ["-e", "-f", "second.pub"]));
  await server("user", "add", "dev", "--key", "putty.pub");
  expect((await server("user", "add", "dev", "--key", "first.pub")).stdout).toContain("already");
  expect((await server("user", "add", "other", "--key", "first.pub")).stderr).toContain("has the key");
  expect(home.read(".ssh/authorized_keys")).toContain(
    `command="${home.at(".config/gittool/server/gt")} server shell dev",restrict ${first}`,
  );

  await server("user", "remove", "dev", "--fingerprint", await home.fingerprint(first));
  expect(await home.json(["server", "user", "list"])).toMatchObject([
    { name: "dev", keys: [{ fingerprint: await home.fingerprint(second) }] },
  ]);
  await server("user", "remove", "dev");
  expect(home.read(".ssh/authorized_keys", null)).toEqual(before);
});

test("bad names and keys are refused, and change nothing", async () => {
  const { home, server } = await serverHome();
  const key = await home.keygen("key");
  await home.keygen("weak", { type: "rsa", flags: ["-b", "1024"] });
  home.write("options.pub", `command="sh" ${key}`);
  home.write("cut.pub", key.slice(0, 60));
  const before = home.snapshot(".", STATE);
  for (const [args, cause] of [
    [["user", "add", 'a",command="sh', "--key", "key.pub"], "cannot be a user's name"],
    [["user", "add", "dev", "--key", "key"], "is a private key"],
    [["user", "add", "dev", "--key", "weak.pub"], "too weak"],
    [["user", "add", "dev", "--key", "options.pub"], "not an SSH public key"],
    [["user", "add", "dev", "--key", "cut.pub"], "not an SSH public key"],
    [["repo", "create", "../out"], "cannot be a repository's name"],
    [["repo", "create", "a.git/b"], "cannot be a repository's name"],
    [["grant", "dev", "a\ngrant x ** force", "read"], "no grant"],
    [["grant", "dev", "a", "read", "--ref", "main"], "cannot be limited"],
    [["group", "add", "devs", "a b"], "cannot be a user's name"],
    [["trust-ca", "key.pub", "--krl", "key.pub"], "not a revocation list"],
  ]) {
    expect(await server(...args)).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
  }
  expect(home.snapshot(".", STATE)).toEqual(before);
});

test("the commands edit a hand-written policy around its comments, and check names the rule", async () => {
  const { home, server } = await serverHome();
  home.write(POLICY, "version 1\ngroup devs one two  # the team\ngrant two app force\n");
  await server("group", "add", "devs", "three", "one");
  await server("grant", "@devs", "team/*.git", "write", "--ref", "main");
  await server("grant", "@devs", "team/*", "write", "--ref", "refs/heads/main");
  await server("user", "remove", "two");
  expect(home.read(POLICY)).toBe(
    "version 1\ngroup devs one three  # the team\ngrant @devs team/* write refs/heads/main\n",
  );

  expect(await home.json(["server", "check", "one", "team/app", "write", "main"])).toMatchObject({
    verdict: "allow",
    line: 3,
  });
  const statuses = [
    ["team/app", "read"],
    ["team/app", "write", "next"],
    ["team/a/b", "read"],
    ["team/app", "force"],
  ].map((args) => server("check", "one", ...args));
  expect((await Promise.all(statuses)).map(({ status }) => status)).toEqual([0, 1, 1, 1]);
  expect((await server("revoke", "one", "team/app", "read")).stderr).toContain(
    "may still give one access: grant @devs",
  );
  await server("revoke", "@devs", "team/*", "write", "--ref", "main");
  await server("group", "remove", "devs", "one", "three");
  expect(home.read(POLICY)).toBe("version 1\n");
  home.write(POLICY, "version 3\n");
  expect((await server("grant", "one", "app", "read")).stderr).toContain("upgrade");
});

test("a CA's key may have a passphrase, or follow the vault's master", async () => {
  const [own, vaulted] = [newHome(), await homeWithVault()];
  const issue = ["cert", "issue", "key.pub", "--principal", "dev"];
  for (const home of [own, vaulted]) await home.keygen("key");
  await own.must("gt", ["cert", "init", "--passphrase-stdin"], { input: "sesame" });
  expect((await own.gt(issue)).stderr).toContain("--passphrase-stdin");
  expect((await own.gt([...issue, "--passphrase-stdin"], { input: "wrong" })).stderr).toContain("does not open");
  await own.must("gt", [...issue, "--passphrase-stdin"], { input: "sesame" });
  expect(await own.must("ssh-keygen", ["-Lf", "key-cert.pub"])).toMatch(
    /Principals: \n\s+dev\n.*\n\s+Extensions: \(none\)/,
  );
  expect((await own.json(["cert", "show", "key-cert.pub"])).signedBy).toBe(
    (await own.json(["cert", "show"])).fingerprint,
  );
  await vaulted.must("gt", ["cert", "init", "--vault"]);
  await vaulted.must("gt", ["vault", "rotate-master"]);
  await vaulted.must("gt", issue);
});

test("the library reads keys as ssh-keygen does, and edits authorized_keys side by side", async () => {
  const home = newHome();
  const text = await home.keygen("key");
  const key = parsePublicKey(`\ufeff${text}\r\n`);
  expect(await home.must("ssh-keygen", ["-E", "md5", "-lf", "key.pub"])).toContain(key.md5Fingerprint);
  expect([key.fingerprint, key.authorizedKeysLine('run "a"')]).toEqual([
    await home.fingerprint(text),
    `command="run \\"a\\"",restrict ${text}`,
  ]);
  for (const command of ["a\nb", "a\\"]) expect(() => key.authorizedKeysLine(command)).toThrow();

  const context = home.context();
  await Promise.all(
    [text, ...Array.from({ length: 9 }, madeUpKey)].map((each) =>
      addAuthorizedKey(context, { key: each, command: 'run "a"' }),
    ),
  );
  home.write(".ssh/authorized_keys2", `no-pty ${text}\n`);
  await expect(removeAuthorizedKey(context, { fingerprint: key.fingerprint })).rejects.toMatchObject({
    code: "access-remains",
    hint: `Delete ${home.at(".ssh/authorized_keys2")} line 1.`,
  });
  expect(listAuthorizedKeys(context).map(({ command }) => command)).toEqual(Array(9).fill('run "a"'));
});

test("handleRequest lets an application decide, behind a real sshd", async () => {
  const home = newHome();
  await home.git(["init", "--bare", "repos/team/app.git"]);
  const script = home.write(
    "gate.cjs",
    `require(${JSON.stringify(PROJECT)}).handleRequest({ repos: ${JSON.stringify(home.at("repos"))}, user: "git" }, { args: process.argv.slice(2), env: process.env }, (request) => {
       console.error(JSON.stringify({ ...request, env: undefined }));
       return request.read || undefined;
     }).then((status) => process.exit(status), (error) => { console.error(error.code); process.exit(1); });`,
  );
  home.write(
    "../app/.ssh/authorized_keys",
    parsePublicKey(await home.keygen(".ssh/id_ed25519")).authorizedKeysLine(`${process.execPath} ${script} dev`),
  );
  const { port, knownHost } = await startSshd(home, home.at("../app"));
  home.write(".ssh/known_hosts", knownHost);
  const url = `ssh://git@127.0.0.1:${port}/team/app.git`;

  const { status, stderr } = await home.run("git", ["ls-remote", url]);
  const request = {
    remoteIp: "127.0.0.1",
    repo: "team/app",
    repoPath: home.at("repos/team/app.git"),
    command: "git-upload-pack",
    read: true,
    write: false,
    args: ["dev"],
  };
  expect([status, JSON.parse(stderr)]).toEqual([0, request]);
  expect((await home.run("git", ["push", url, ":x"], await home.repository("work"))).stderr).toContain("denied");
  await expect(handleRequest({ repos: "." }, { args: [], env: {} })).rejects.toMatchObject({ code: "bad-environment" });
});

test("a list from another CA, or a stale one, adds revocations and undoes none", async () => {
  const { home, server } = await serverHome();
  const list = home.at(".config/gittool/revoked.krl");
  for (const name of ["a", "b"]) {
    for (const key of [`ca-${name}`, name, `plain-${name}`]) await home.keygen(key);
    await home.must("ssh-keygen", ["-s", `ca-${name}`, "-I", name, "-z", "7", `${name}.pub`]);
    await home.must("ssh-keygen", ["-k", "-f", `${name}.krl`, `${name}-cert.pub`, `plain-${name}.pub`]);
  }
  await home.must("ssh-keygen", ["-k", "-f", "stale.krl"]);
  for (const [ca, file] of [
    ["a", "a"],
    ["b", "b"],
    ["a", "stale"],
  ])
    expect((await server("trust-ca", `ca-${ca}.pub`, "--krl", `${file}.krl`)).status).toBe(0);
  const files = ["a-cert.pub", "b-cert.pub", "plain-a.pub", "plain-b.pub", "a.pub"];
  const verdicts = async (path) => (await home.run("ssh-keygen", ["-Q", "-f", path, ...files])).stdout.match(/\w+$/gm);
  expect(await verdicts(list)).toEqual(["REVOKED", "REVOKED", "REVOKED", "REVOKED", "ok"]);
  expect((await server("user", "add", "dev", "--key", "plain-b.pub")).stderr).toContain("on the revocation list");

  // A merged list can be merged on.
  renameSync(list, home.at("merged.krl"));
  await server("trust-ca", "ca-a.pub");
  await server("trust-ca", "ca-a.pub", "--krl", "merged.krl");
  expect(await verdicts(list)).toEqual(await verdicts("merged.krl"));
});

test("slips that would lock people out, or leave them in, are refused", async () => {
  const { home, server } = await serverHome();
  await home.keygen("dev");
  await server("user", "add", "dev", "--key", "dev.pub");
  await server("grant", "dev", "app", "force", "--ref", "main");
  const authority = await home.must("gt", ["cert", "init"]);
  const before = home.snapshot(".", STATE);
  for (const [args, cause] of [
    [["server", "trust-ca", "dev.pub"], "a user's key"],
    [["server", "init", "--repos", "dev.pub"], "not a folder"],
    [["server", "revoke", "dev", "app", "force"], "may still give"],
    [["server", "user", "add", "other", "--key", home.read("dev")], "A key stands where"],
    [["server", "user", "add", "other", "--key", "dev.pub"], "already, for dev"],
    [["cert", "revoke", authority], "the CA's own key"],
    [["cert", "issue", "dev.pub", "--principal", "dev", "--ttl", "8"], "no unit"],
    [["cert", "issue", "dev.pub", "--principal", "ci", "--principal", "dev"], "only once"],
  ])
    expect(await home.gt(args)).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
  expect(home.snapshot(".", STATE)).toEqual(before);
});
