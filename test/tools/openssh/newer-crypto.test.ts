import { generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { toWire } from "../../../src/tools/openssh/wire.js";
import { newHome, startForge } from "../../support/fixtures.js";
import { withApi } from "../../support/fleet.js";
import { hasSsh } from "../../support/ssh-version.js";

const since = (version) => test.skipIf(!hasSsh(version));
const CLASSICAL = { sshdLines: ["KexAlgorithms curve25519-sha256"] };
const WARNING = /post-quantum|decrypt later|pq\.html/;

since("10.1")("the warning about a key exchange is not taken for the server's answer", async () => {
  const { home, forge, api, url } = await withApi("github", CLASSICAL);
  await home.add("work", [...forge.flags, "--upload", ...api.flags]);
  expect((await home.run("ssh", ["-T", "work"])).stderr).toMatch(WARNING);
  const app = await home.repository("app", { origin: "git@work:acme/app.git" });
  expect((await home.json(["whoami", "--connect"], app)).fetch.account).toBe("octo");
  await home.must("gt", ["ssh", "rotate", "work", "--upload"], app);

  forge.answer(home.read(".ssh/id_ed25519_work.pub"), "exit 0");
  expect(await home.gt(["ssh", "test", "work"])).toMatchObject({
    status: 0,
    stderr: expect.not.stringMatching(WARNING),
  });

  const deploy = ["deploy", url, "deployed"];
  forge.addKey("machine", (await home.gt(deploy)).stdout);
  const refused = await home.gt(deploy);
  expect(refused.stderr).toContain("Repository not found");
  expect(refused.stderr).not.toMatch(WARNING);
  forge.allow("machine", "acme/app");
  await home.must("gt", deploy);
});

since("10.1")("WarnWeakCrypto for a host holds for its aliases, and under gt exec", async () => {
  const home = newHome();
  const forge = await startForge(home, CLASSICAL);
  home.write(".ssh/config", "Host 127.0.0.1\n  WarnWeakCrypto no\n");
  await forge.addIdentity("work");
  await forge.createRepository("acme/app", ["work"]);
  const quiet = { status: 0, stderr: "" };
  expect(await home.run("git", ["ls-remote", "work:acme/app"])).toMatchObject(quiet);
  const exec = ["exec", "--key", ".ssh/id_ed25519_work", "--", "git", "ls-remote", forge.url("acme/app")];
  expect(await home.gt(exec)).toMatchObject(quiet);
});

since("10.4")("an mldsa44-ed25519 key connects, signs, is certified and keeps its type in a rotation", async () => {
  const home = newHome();
  const type = "mldsa44-ed25519";
  const forge = await startForge(home);
  const key = await home.keygen(".ssh/quantum", { type });
  forge.addKey("work", key);
  await home.add("work", [...forge.flags, "--path", ".ssh/quantum"]);
  const fingerprint = await home.fingerprint(key);
  expect((await home.json(["ssh", "show", "work"])).key).toMatchObject({ type, bits: 512, fingerprint });
  expect(await home.json(["ssh", "test", "work"])).toMatchObject({ accepted: true });
  expect((await home.gt(["doctor"])).status).toBe(0);

  const app = await home.repository("app", { origin: "git@work:acme/app.git" });
  await home.git(["commit", "-S", "--allow-empty", "-m", "One"], app);
  expect(await home.git(["log", "--format=%G? %GK"], app)).toBe(`G ${fingerprint}`);

  await home.keygen("ca");
  await home.must("ssh-keygen", ["-q", "-s", "ca", "-I", "me", "-n", "git", ".ssh/quantum.pub"]);
  expect((await home.json(["ssh", "show", "work"])).certificate).toMatchObject({ keyId: "me", fingerprint });

  await home.must("gt", ["ssh", "rotate", "work"]);
  expect((await home.json(["ssh", "show", "work"])).key.type).toBe(type);
});

since("10.4")("a host keeps its default mldsa44-ed25519 key when another joins the agent", async () => {
  const home = newHome();
  await home.useAgent();
  const forge = await startForge(home);
  forge.addKey("before", await home.keygen(".ssh/id_mldsa44_ed25519", { type: "mldsa44-ed25519" }));
  await forge.addIdentity("work");
  expect((await home.run("ssh", ["-T", "-p", String(forge.port), "git@127.0.0.1"])).stderr).toContain("Hi before!");
});

test.skipIf(hasSsh("10.4"))(
  "an older OpenSSH is named as the reason why an mldsa44-ed25519 key is of no use",
  async () => {
    const home = newHome();
    const type = "ssh-mldsa44-ed25519";
    home.write("key.pub", `${type} ${toWire([Buffer.from(type), Buffer.alloc(1344)]).toString("base64")}\n`);
    const add = ["ssh", "add", "--alias", "work", "--email", "work@example.com"];
    expect((await home.gt([...add, "--path", "key.pub"])).stderr).toContain("mldsa44-ed25519, which this OpenSSH");
    expect((await home.gt([...add, "--type", "mldsa44-ed25519"])).stderr).toContain("unknown key type");
    expect(home.exists(".ssh/config")).toBe(false);
  },
);

/** A new ssh-keygen makes no DSA key. ssh gives up at the type's name, so the numbers here need not be a key's. */
function dsaKeyFile() {
  const text = (...words) => words.map((word) => Buffer.from(word));
  const blob = toWire(text("ssh-dss", "p".repeat(128), "q".repeat(20), "g".repeat(128), "y".repeat(128)));
  const rounds = Buffer.from([0, 0, 0, 1]);
  const head = toWire([...text("aes256-ctr", "bcrypt"), Buffer.concat([toWire(text("s".repeat(16))), rounds])]);
  const body = Buffer.concat([...text("openssh-key-v1\0"), head, rounds, toWire([blob, Buffer.alloc(64)])]);
  const label = "OPENSSH PRIVATE KEY-----\n";
  return `-----BEGIN ${label}${body.toString("base64")}\n-----END ${label}`;
}

function dsaPemFile() {
  const { privateKey } = generateKeyPairSync("dsa", { modulusLength: 1024 });
  return privateKey.export({ type: "pkcs8", format: "pem" });
}

since("10.0").each([dsaKeyFile, dsaPemFile])("a DSA key is refused for its type: %o", async (make) => {
  const home = newHome();
  await home.useAgent();
  const forge = await startForge(home);
  home.write(".ssh/old", make());
  home.write(".ssh/config", `Host legacy\n  HostName 127.0.0.1\n  Port ${forge.port}\n  IdentityFile ~/.ssh/old\n`);
  const add = ["ssh", "add", "--alias", "work", "--email", "work@example.com", "--path", ".ssh/old"];
  for (const args of [
    add,
    [...add, "--passphrase-stdin"],
    ["agent", "add", "legacy", "--passphrase-stdin"],
    ["ssh", "test", "legacy"],
    ["exec", "--key", ".ssh/old", "--passphrase-env", "PHRASE", "--", "true"],
  ]) {
    const { status, stdout, stderr } = await home.gt(args, { input: "sesame", env: { PHRASE: "sesame" } });
    expect([args, status, stdout + stderr]).toEqual([args, 1, expect.stringMatching(/type dsa, which this OpenSSH/)]);
  }
  expect((await home.gt(["doctor"])).stdout).toMatch(/"legacy".* dsa, /);
});
