import { describe, expect, test } from "vitest";
import { newHome, startForge } from "../../support/fixtures.js";
import { followMend } from "../../support/mends.js";
import { findTool } from "../../support/tools.js";

const FILE = ".config/jj/conf.d/zz-gittool.toml";

async function withIdentities() {
  const home = newHome({ name: "my home" });
  const forge = await startForge(home);
  for (const alias of ["work", "personal"]) await forge.addIdentity(alias);
  const gt = (...args) => home.must("gt", args);
  const jj = (cwd, ...args) => home.must("jj", args, { cwd });
  const lastCommit = async (cwd, template = "author.email()") => {
    await jj(cwd, "new");
    return jj(cwd, "log", "--no-graph", "-r", "@", "-T", template);
  };
  const init = async (folder, ...flags) => {
    home.write(`${folder}/README`, "");
    await jj(folder, "git", "init", ...flags);
    return folder;
  };
  return { home, forge, gt, jj, lastCommit, init };
}

test.skipIf(findTool("jj"))("where jj is not installed, gt makes nothing for it", async () => {
  const { home, gt } = await withIdentities();
  await gt("profile", "default", "work");
  expect(home.exists(".config/jj")).toBe(false);
});

describe.skipIf(!findTool("jj"))("with the real jj, which `npm run test:newest` has", () => {
  test("folder rules, selections and the default reach it, and elsewhere the user's own settings stay", async () => {
    const { home, gt, jj, lastCommit, init } = await withIdentities();
    await gt("profile", "set", "work", "--name", 'Zoë "Z" \\ Dev');
    await gt("profile", "bind", "work", "--dir", "~/wörk");
    await gt("profile", "bind", "personal", "--dir", "~/wörk/own");
    await jj(".", "config", "set", "--user", "user.email", "usual@example.com");
    expect(home.read(FILE)).not.toContain("usual@");

    expect(await lastCommit(await init("wörk/app"), "author")).toBe('Zoë "Z" \\ Dev <work@example.com>');
    expect(await lastCommit(await init("wörk/own/blog", "--no-colocate"))).toBe("personal@example.com");
    expect(await lastCommit(await init("wörk-other"))).toBe("usual@example.com");
    await gt("-C", "wörk/app", "ssh", "select", "personal", "--keep-urls");
    expect(await lastCommit("wörk/app")).toBe("personal@example.com");
    expect(await lastCommit(await init("wörk/app/nested"))).toBe("work@example.com");
    await gt("profile", "default", "personal");
    expect(await lastCommit("wörk-other")).toBe("personal@example.com");

    for (const alias of ["work", "personal"]) await gt("ssh", "remove", alias, "--yes");
    expect(home.exists(FILE)).toBe(false);
    expect(await lastCommit("wörk/app")).toBe("usual@example.com");
  });

  test("it clones, signs and pushes as the folder's identity, and a deeper one inherits no signature", async () => {
    const { home, forge, gt, jj, lastCommit, init } = await withIdentities();
    await forge.createRepository("acme/app", ["work"]);
    await gt("profile", "set", "work", "--sign", "ssh");
    await gt("profile", "bind", "work", "--dir", "~/work");
    await gt("profile", "bind", "personal", "--dir", "~/work/own");
    await jj(".", "git", "clone", forge.url("acme/app"), "work/app");
    await jj("work/app", "describe", "-m", "Work");
    await jj("work/app", "git", "push", "--named", "topic=@");
    expect(new Set(forge.log().map((line) => line.split(" ")[0]))).toEqual(new Set(["work"]));
    expect(await home.git(["log", "-1", "--format=%ae %G? %GS", "topic"], { cwd: "work/app" })).toBe(
      "work@example.com G work@example.com",
    );
    expect(await lastCommit(await init("work/own/blog"), 'if(signature, "signed", "plain")')).toBe("plain");
  });

  test("whoami reports what jj cannot follow, and each mend works", async () => {
    const { home, forge, gt, jj, lastCommit, init } = await withIdentities();
    const cwd = await init("app");
    await gt("profile", "default", "personal");
    await gt("profile", "bind", "work", "--remote", "127.0.0.1/acme");
    await home.git(["remote", "add", "origin", forge.url("acme/app")], { cwd });
    const mend = async () => {
      expect((await home.json(["whoami"], { cwd })).problems).toMatchObject([{ id: "author-jj" }]);
      await followMend(home, "author-jj", { cwd });
      expect(await lastCommit(cwd)).toBe("work@example.com");
    };
    await mend();
    await home.must("rm", [home.at(FILE)]);
    await mend();
    await jj(cwd, "config", "set", "--repo", "user.email", "other@example.com");
    await mend();
  });
});
