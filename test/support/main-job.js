import { join } from "node:path";
import { expect } from "vitest";
import { startForge } from "./forge.js";

/** Two accounts on one host, from new key to signed push, under the settings that usually mix them up. */
export async function expectMainJobToWork(home) {
  await home.useAgent();
  const forge = await startForge(home);
  forge.addKey("stranger", await home.keygen(".ssh/id_stranger"));
  await home.must("ssh-add", [home.at(".ssh/id_stranger")]);
  const sharing = `  ControlMaster auto\n  ControlPath ${home.root}/%C\n  ControlPersist 5\n`;
  home.write(".ssh/config", `Host *\n  IdentityFile ~/.ssh/id_stranger\n${sharing}`);

  await forge.addIdentity("work");
  await forge.addIdentity("personal");
  expect((await home.must("ssh-add", ["-l"])).split("\n")).toHaveLength(3);
  await forge.createRepository("acme/lib", ["work"]);
  await forge.createRepository("acme/app", ["work"], { lib: "acme/lib" });
  await forge.createRepository("me/blog", ["personal"]);

  // A real account's home gets nothing but ~/.ssh.
  const [app, blog] = ["app", "blog"].map((name) => join(home.realAccount ? home.root : home.path, name));
  await home.must("gt", ["clone", "--alias", "work", forge.url("acme/app"), app, "--recurse-submodules"]);
  await home.must("gt", ["clone", "--alias", "personal", forge.url("me/blog"), blog]);
  expect(home.read(join(app, "lib/README"))).toBe("acme/lib\n");

  for (const [alias, cwd] of Object.entries({ work: app, personal: blog })) {
    await home.git(["commit", "-S", "--allow-empty", "-m", "Signed"], { cwd });
    await home.git(["verify-commit", "HEAD"], { cwd });
    const fingerprint = await home.fingerprint(home.read(`.ssh/id_ed25519_${alias}.pub`));
    const email = `${alias}@example.com`;
    expect(await home.git(["log", "-1", "--format=%ae %G? %GS %GK"], { cwd })).toBe(
      `${email} G ${email} ${fingerprint}`,
    );
    await home.git(["push"], { cwd });
  }
  expect(forge.log()).toEqual([
    "work upload-pack acme/app",
    "work upload-pack acme/lib",
    "personal upload-pack me/blog",
    "work receive-pack acme/app",
    "personal receive-pack me/blog",
  ]);
  for (const alias of ["work", "personal"]) await home.run("ssh", ["-O", "exit", alias]);
}
