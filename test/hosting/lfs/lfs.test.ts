import { createHash, randomBytes } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { team } from "../fixture.js";

const idOf = (data) => createHash("sha256").update(data).digest("hex");

/** `work` has two LFS files committed. ann may create any repository, bob may write and cy may read. */
async function withLfs() {
  const world = await team("ann", "bob", "cy");
  const { home, server, work, gt } = world;
  for (const [user, right] of Object.entries({ ann: "create", bob: "write", cy: "read" }))
    await gt("grant", user, "**", right);
  await home.git(["lfs", "install"], work);
  await home.git(["lfs", "track", "*.bin"], work);
  const files = { "big.bin": randomBytes(3_000_000), "a name.bin": randomBytes(10) };
  for (const [name, data] of Object.entries(files)) home.write(`work/${name}`, data);
  await home.git(["add", "."], work);
  await server.git("", ["commit", "-m", "Files"], work);
  await home.git(["remote", "add", "origin", server.url("app")], work);
  const stored = (name = "app") =>
    readdirSync(`${server.gitDir(name)}/lfs`, { recursive: true }).filter((path) =>
      statSync(`${server.gitDir(name)}/lfs/${path}`).isFile(),
    );
  return { ...world, files, stored };
}

const packet = (data) =>
  Buffer.concat([Buffer.from((Buffer.byteLength(data) + 4).toString(16).padStart(4, "0")), Buffer.from(data)]);
const message = (lines, data) =>
  Buffer.concat([
    ...lines.map((line) => packet(`${line}\n`)),
    ...(data ? [Buffer.from("0001"), packet(data)] : []),
    Buffer.from("0000"),
  ]);

test("the real git-lfs uploads with a repository's first push, and readers download", async () => {
  const { home, server, work, files, stored } = await withLfs();
  expect(await server.git("ann", ["push", "origin", "main"], work)).toMatchObject({ status: 0 });
  expect(
    stored()
      .map((path) => path.split("/").at(-1))
      .sort(),
  ).toEqual(Object.values(files).map(idOf).sort());
  expect(await server.git("cy", ["clone", server.url("app"), "clone"])).toMatchObject({ status: 0 });
  for (const [name, data] of Object.entries(files)) expect(idOf(home.read(`clone/${name}`, null))).toBe(idOf(data));

  home.write("clone/more.bin", "more");
  await home.git(["add", "."], { cwd: "clone" });
  await server.git("", ["commit", "-m", "More"], { cwd: "clone" });
  const refused = await server.git("cy", ["lfs", "push", "origin", "main"], { cwd: "clone" });
  expect(refused.status).not.toBe(0);
  expect(refused.stdout + refused.stderr).toContain("You may read app, but not write to it.");
  expect(stored()).toHaveLength(2);
});

test("an object over the limit is refused in plain words, and the repository is not made", async () => {
  const { server, work, gt } = await withLfs();
  await gt("init", "--lfs-limit", "1M");
  const { status, stdout, stderr } = await server.git("ann", ["push", "origin", "main"], work);
  expect([status, stdout + stderr]).toEqual([
    1,
    expect.stringContaining("has 3000000 bytes, and this server's limit is 1 MiB"),
  ]);
  expect(readdirSync(`${server.folder}/repositories`)).toEqual([]);
});

test("locks are their owner's, stop another's push, and are broken only with force", async () => {
  const { home, server, work } = await withLfs();
  await server.git("ann", ["push", "origin", "main"], work);
  for (const user of ["bob", "cy"]) await server.git(user, ["clone", server.url("app"), user]);
  const lfs = (user, ...args) => server.git(user, ["lfs", ...args], { cwd: user === "ann" ? "work" : user });

  expect((await lfs("ann", "lock", "a name.bin")).status).toBe(0);
  expect((await lfs("bob", "lock", "a name.bin")).stderr).toContain("ann has locked it already");
  expect((await lfs("cy", "lock", "big.bin")).status).not.toBe(0);
  expect(JSON.parse((await lfs("cy", "locks", "--json")).stdout)).toMatchObject([
    { path: "a name.bin", owner: { name: "ann" } },
  ]);
  home.write("bob/a name.bin", "changed");
  await server.git("bob", ["commit", "-am", "Change"], { cwd: "bob" });
  const pushed = await server.git("bob", ["-c", "lfs.locksverify=true", "push"], { cwd: "bob" });
  expect([pushed.status, pushed.stdout + pushed.stderr]).toEqual([1, expect.stringContaining("a name.bin - ann")]);
  expect((await lfs("bob", "unlock", "--force", "a name.bin")).stderr).toContain("you need force");

  await lfs("bob", "lock", "big.bin");
  expect((await lfs("ann", "unlock", "--force", "big.bin")).status).toBe(0);
  expect(server.log().findLast(({ action }) => action === "unlock")).toMatchObject({ user: "ann", verdict: "allow" });
  expect((await lfs("ann", "unlock", "a name.bin")).status).toBe(0);
  expect(JSON.parse((await lfs("bob", "locks", "--json")).stdout)).toEqual([]);
});

test("wrong, surplus and broken uploads leave nothing, and an object belongs to its repository", async () => {
  const { home, server, gt, stored } = await withLfs();
  for (const name of ["app", "other"]) await gt("repo", "create", name);
  const talk = async (user, command, ...parts) => {
    const args = [
      "-i",
      `keys/${user}`,
      "-oIdentitiesOnly=yes",
      "-p",
      String(server.port),
      "git@127.0.0.1",
      `git-lfs-transfer ${command}`,
    ];
    const { stdout, stderr } = await home.run("ssh", args, { input: Buffer.concat(parts) });
    return [...(stdout.match(/(?<=status )\d+/g) ?? []), ...(stderr.match(/is broken/) ?? [])].join(" ");
  };
  const id = idOf("right");
  const put = (data, size = 5) => message([`put-object ${id}`, `size=${size}`], data);
  const get = message([`get-object ${id}`]);

  expect(await talk("bob", "app upload", put("wrong"), put("right!"), put("right", 2 ** 40), get)).toBe(
    "422 422 413 404",
  );
  for (const cut of [4, 6]) expect(await talk("bob", "app upload", put("right").subarray(0, -cut))).toBe("is broken");
  expect(await talk("bob", "app upload", Buffer.from("GET / HTTP/1.1\n"))).toBe("is broken");
  expect(await talk("bob", "app download", put("right"), message(["lock", "path=a"]))).toBe("403 403");
  expect(
    await talk(
      "bob",
      "app upload",
      message(["get-object ../../config"]),
      message(["unlock ../../config"]),
      message(["id"]),
    ),
  ).toBe("400 404 400");
  expect(stored()).toEqual([]);

  expect(
    await talk("bob", "/app.git upload", put("right"), message([`verify-object ${id}`, "size=5"]), message(["quit"])),
  ).toBe("200 200 200");
  expect([await talk("cy", "app download", get), await talk("cy", "other download", get)]).toEqual(["200", "404"]);
  expect([await talk("cy", "app upload", get), await talk("ann", "missing upload", put("right"))]).toEqual(["", ""]);
});
