import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ciJob } from "./support/ci.js";
import { installPackage } from "./support/package.js";
import { PROJECT } from "./support/tools.js";

async function consumer() {
  const job = await ciJob();
  const modules = join(await installPackage(job.home), "lib");
  const run = (name, source, env) => job.home.must("node", [job.home.write(join(modules, name), source)], { env });
  return { ...job, modules, run };
}

test("from ES modules, concurrent uses do not mix, and each cleans up, also after an error", async () => {
  const { home, forge, key, run, leftovers } = await consumer();
  const env = { FIRST: home.read(await key("first", ["acme/app"])), SECOND: await key("second", ["acme/app"]) };
  const output = await run(
    "use.mjs",
    `import { execFile } from "node:child_process";
     import { promisify } from "node:util";
     import { withSshKey, GtError } from "gittool";
     const greet = ({ env }) => promisify(execFile)(env.GIT_SSH, ["-p", "${forge.port}", "git@127.0.0.1"], { env })
       .catch(({ stderr }) => stderr.split("!")[0] + (env.FIRST ? " with the secret" : ""));
     console.log(await Promise.all([
       withSshKey({ privateKey: process.env.FIRST, logLevel: "ERROR" }, greet),
       withSshKey({ privateKeyPath: process.env.SECOND, logLevel: "ERROR" }, greet),
       withSshKey({ privateKeyPath: process.env.SECOND }, () => { throw new Error("mine"); }).catch((error) => error.message),
       withSshKey({ privateKey: "nonsense" }, greet).catch((error) => error instanceof GtError && error.code),
     ]).then((all) => all.join()));`,
    env,
  );
  expect(output).toBe("Hi first,Hi second with the secret,mine,invalid-key");
  expect(await leftovers()).toEqual([]);
});

test("from CommonJS, importing does nothing, setEnv lasts until dispose, and exit cleans up", async () => {
  const { forge, key, run, leftovers } = await consumer();
  const output = await run(
    "use.cjs",
    `const state = () => JSON.stringify([process.env, process.eventNames().map((name) => [name, process.listenerCount(name)])]);
     const before = state();
     const { createSshWrapper } = require("gittool");
     const isUntouched = state() === before;
     const wrapper = createSshWrapper({ privateKeyPath: process.env.KEY });
     wrapper.setEnv();
     require("node:child_process").execFileSync("git", ["ls-remote", "${forge.url("acme/app")}"]);
     wrapper.dispose();
     wrapper.dispose();
     console.log(isUntouched, state() === before, require("node:fs").existsSync(wrapper.gitSsh));
     createSshWrapper({ privateKeyPath: process.env.KEY });`,
    { KEY: await key("given", ["acme/app"]) },
  );
  expect([output, forge.log()]).toEqual(["true true false", ["given upload-pack acme/app"]]);
  await expect.poll(leftovers).toEqual([]);
});

test("the types hold for both module systems, with no other package than Node's types", async () => {
  const { home, modules } = await consumer();
  mkdirSync(join(modules, "node_modules/@types"));
  symlinkSync(join(PROJECT, "node_modules/@types/node"), join(modules, "node_modules/@types/node"));
  const source = `import { addIdentity, createContext, whoAmI, withSshKey } from "gittool";
    export const path: Promise<string | undefined> = withSshKey({ privateKey: "" }, ({ env }) => env.GIT_SSH);
    export const email: Promise<string | null> = whoAmI(createContext()).then((me) => me.email);
    // @ts-expect-error
    addIdentity(createContext(), { type: "dsa" });`;
  const files = ["use.mts", "use.cts"].map((name) => home.write(join(modules, name), source));
  const args = ["--strict", "--noEmit", "--module", "nodenext", "--types", "node", ...files];
  expect(await home.run(join(PROJECT, "node_modules/.bin/tsc"), args, { cwd: modules })).toMatchObject({
    status: 0,
    stdout: "",
  });
});
