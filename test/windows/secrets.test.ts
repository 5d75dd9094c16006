import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { withApi } from "../support/fleet.js";
import { startForge } from "../support/forge.js";
import { useGpg } from "../support/gpg.js";
import { newWindowsHome } from "./machine/machine.js";

const PASSPHRASE = 'späce "&^%PATH%! ';

describe.each([
  ["Git's", false],
  ["Windows' own", true],
])("with %s ssh", (_, isNative) => {
  test("a passphrase protects a new key and loads it, and a wrong one is refused at once", async () => {
    const home = await newWindowsHome({ isNative });
    await home.useAgent();
    await home.add("work", ["--passphrase-stdin"], { input: `${PASSPHRASE}\r\n` });
    const publicKey = await home.must("ssh-keygen", ["-y", "-P", PASSPHRASE, "-f", home.at(".ssh/id_ed25519_work")]);
    expect(await home.must("ssh-add", ["-L"])).toBe(publicKey);
    expect((await home.json(["agent", "status"])).keys).toMatchObject([{ aliases: ["work"] }]);

    await home.must("gt", ["agent", "remove", "work"]);
    const refusal = await home.gt(["agent", "add", "work", "--passphrase-stdin"], { input: "wrong" });
    expect(refusal).toMatchObject({ status: 1, stderr: expect.stringContaining("does not open") });
    expect(readdirSync(home.at("AppData/Local/Temp")).filter((name) => name.startsWith("gt-"))).toEqual([]);
  });

  test("a rotation proves the new key, and leaves it alone on the forge", async () => {
    const { home, forge, api } = await withApi("github", { home: await newWindowsHome({ isNative }) });
    home.windowsEnv.GITTOOL_FORGE_TOKEN = home.env.GITTOOL_FORGE_TOKEN;
    await home.add("work", [...forge.flags, "--upload", ...api.flags]);
    const old = home.read(".ssh/id_ed25519_work.pub");
    await home.must("gt", ["ssh", "rotate", "work", "--upload"]);
    expect(home.read(".ssh/id_ed25519_work.pub")).not.toBe(old);
    expect(api.keys).toHaveLength(1);
    expect(await home.must("gt", ["ssh", "test", "work"])).toContain("octo");
  });

  test("exec opens a key of the vault", async () => {
    const home = await newWindowsHome({ isNative });
    useGpg(home);
    const forge = await startForge(home);
    await home.must("gt", ["vault", "init", "--password-stdin"], { input: PASSPHRASE.trim() });
    await forge.addIdentity("work", ["--vault"]);
    await forge.createRepository("acme/app", ["work"]);
    await home.must("gt", ["exec", "--alias", "work", "--", "git", "ls-remote", forge.url("acme/app")]);
    expect(forge.log()).toEqual(["work upload-pack acme/app"]);
  });

  test("exec finds npm, whose script connects with the given key alone", async () => {
    const home = await newWindowsHome({ isNative });
    const forge = await startForge(home);
    forge.addKey("stranger", await home.keygen(".ssh/id_ed25519"));
    forge.addKey("deploy", await home.keygen("deploy", { passphrase: "secret" }));
    await forge.createRepository("acme/lib", ["deploy"]);
    home.write("package.json", JSON.stringify({ scripts: { look: `git ls-remote ${forge.url("acme/lib")}` } }));
    const args = ["exec", "--key", ".\\deploy", "--passphrase-env", "SECRET", "--", "npm", "run", "look"];
    expect(await home.must("gt", args, { env: { SECRET: "secret" } })).toContain("refs/heads/main");
    expect(forge.log()).toEqual(["deploy upload-pack acme/lib"]);
    expect(readdirSync(home.at("AppData/Local/Temp")).filter((name) => name.startsWith("gt-"))).toEqual([]);
  });
});

test("exec hands arguments and the status through a batch file or a script, and runs nothing from the current folder", async () => {
  const home = await newWindowsHome();
  await home.keygen("deploy");
  home.write("show.js", "console.log(JSON.stringify(process.argv.slice(2))); process.exitCode = 3;");
  home.write("my tools/show.cmd", "@node show.js %*\r\n");
  home.write("my tools/script", '#!/bin/sh\nprintf "[%s]" "$@"\n');
  const exec = (...command) => home.gt(["exec", "--key", "deploy", "--", ...command]);
  const words = ["a b", "", "x & y", "a ^ | b", "C:\\my files\\", "!PATH!"];
  expect(await exec("my tools/show", ...words)).toMatchObject({ status: 3, stdout: `${JSON.stringify(words)}\n` });
  expect(await exec("my tools\\script", "a b", "c")).toMatchObject({ status: 0, stdout: "[a b][c]" });

  home.write("planted.cmd", "@echo ran\r\n");
  expect(await exec("planted")).toMatchObject({ status: 127, stdout: "" });
});

test("with Git's ssh, gt starts one agent, and leads PowerShell and Git Bash to it", async () => {
  const home = await newWindowsHome();
  const line = await home.must("gt", ["agent", "env"]);
  expect(line).toMatch(/^\$env:SSH_AUTH_SOCK = 'C:\/users\/Zo' \+ \[char\]235 \+ ' de Test\/[ -~]*';$/);
  const { socket } = await home.json(["agent", "status"]);
  expect(await home.must("gt", ["agent", "env", "--shell", "bash"])).toBe(`export SSH_AUTH_SOCK='${socket}';`);
  await home.add("work");
  expect(await home.must("gt", ["agent", "run", "work", "--", "ssh-add", "-l"])).toContain("work@example.com");
  await home.must("gt", ["agent", "stop"]);
  expect(await home.json(["agent", "status"])).toMatchObject({ running: false });

  await home.must("gt", ["agent", "setup"]);
  await home.must("gt", ["agent", "setup"], { env: { PSModulePath: "C:\\Program Files\\PowerShell\\Modules" } });
  for (const folder of ["WindowsPowerShell", "PowerShell"])
    expect(home.read(`Documents/${folder}/Microsoft.PowerShell_profile.ps1`)).toContain("gittool agent env");
});

test("with Windows' own ssh, gt uses the service, and says what that cannot do", async () => {
  const home = await newWindowsHome({ isNative: true });
  await home.add("work");
  const refusal = (words) => ({ status: 1, stderr: expect.stringContaining(words) });
  expect(await home.gt(["agent", "env"])).toMatchObject(refusal("Start-Service ssh-agent"));
  await home.useAgent();
  expect(await home.must("gt", ["agent", "env"])).toBe(String.raw`$env:SSH_AUTH_SOCK = '\\.\pipe\openssh-ssh-agent';`);
  expect(await home.gt(["agent", "add", "work", "--ttl", "1h"])).toMatchObject(refusal("takes no lifetime"));
  expect(await home.gt(["agent", "run", "work", "--", "git", "version"])).toMatchObject(refusal("agent of its own"));
  expect((await home.json(["agent", "status"])).keys).toEqual([]);
});
