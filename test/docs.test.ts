import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { newHome, startForge } from "./support/fixtures.js";
import { useGpg } from "./support/gpg.js";
import { installPackage } from "./support/package.js";
import { PROJECT } from "./support/tools.js";

const PAGES = ["README.md", ...readdirSync(join(PROJECT, "docs")).map((name) => `docs/${name}`)].filter((page) =>
  page.endsWith(".md"),
);
const textOf = (page) => readFileSync(join(PROJECT, page), "utf8");
const blocksOf = (page, language) =>
  Array.from(textOf(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, "gms")), ([, body]) => body);
/** Those that build or install are run by the tests of test/install. */
const scriptsOf = (page) => blocksOf(page, "sh").filter((block) => !/^(npm|\.\/install\.sh)( |$)/m.test(block));

/** What the examples take for granted. `local` points their github.com at the test forge. */
async function reader() {
  const home = newHome();
  await useGpg(home);
  await home.useAgent();
  const forge = await startForge(home);
  forge.addKey("job", await home.keygen("deploy"));
  await forge.createRepository("acme/lib", ["job"]);
  await forge.createRepository("acme/app", ["job"], { lib: "acme/lib" });
  await home.keygen("dev1");
  const key = home.read("deploy");
  Object.assign(home.env, { DEPLOY_KEY: key, APP_KEY: key, LIB_KEY: key, KNOWN_HOSTS: home.at(".ssh/known_hosts") });
  const local = (text) => text.replaceAll("git@github.com:", `ssh://git@127.0.0.1:${forge.port}/`);
  return { home, forge, local };
}

test.each(PAGES.filter((page) => scriptsOf(page).length > 0))(
  "the shell examples of %s run, in order",
  async (page) => {
    const { home, local } = await reader();
    expect(await home.run("bash", ["-ec", local(scriptsOf(page).join("\n"))])).toMatchObject({ status: 0 });
  },
);

test("the CI recipes run", async () => {
  const { home, local } = await reader();
  for (const program of ["npm", "bundle"]) home.program(program, local("git ls-remote git@github.com:acme/lib.git"));
  const recipes = blocksOf("docs/ci.md", "(?:yaml|dockerfile)").map((block) => /gt exec.*?(?<!--)$/ms.exec(block)[0]);
  expect(recipes).toHaveLength(3);
  for (const recipe of recipes)
    await home.must("sh", ["-c", local(recipe.replaceAll("\n", " ").replace("/run/secrets/key", "deploy"))]);
  expect(home.read("app/lib/README")).toBe("acme/lib\n");
});

test("the library's examples run against the installed package", async () => {
  const { home, forge, local } = await reader();
  const prefix = await installPackage(home);
  const env = { SSH_ORIGINAL_COMMAND: "git-upload-pack 'acme/app'", SSH_CONNECTION: "127.0.0.1 1 127.0.0.1 22" };
  const outputs = [];
  for (const block of blocksOf("docs/library.md", "js")) {
    const file = home.write(
      join(prefix, "lib/example.mjs"),
      local(block).replace("/srv/git", `${forge.root}/repositories`),
    );
    outputs.push(await home.must("node", [file, "dev1"], { env, input: "0000" }));
  }
  expect(outputs).toEqual(["", expect.stringContaining("bot"), expect.stringContaining("refs/heads/main")]);
});

test("the demo runs, and prints the README's transcript", async () => {
  const home = newHome();
  const output = await home.must("node", [join(PROJECT, "scripts/demo.js")]);
  const lines = output.replace(/(?<=port |127\.0\.0\.1:)\d+/g, "2222").split("\n");
  expect(lines).toEqual(expect.arrayContaining(blocksOf("README.md", "console")[0].trimEnd().split("\n")));
  expect(lines).toContain("personal receive-pack me/blog");
  expect([home.snapshot(), home.snapshot("../tmp")]).toEqual([{}, {}]);
});

test("the README's picture is what the program shows today", async () => {
  const home = newHome();
  await home.must("node", [join(PROJECT, "scripts/picture/record.js"), "new.svg"]);
  const wordsOf = (svg) => svg.replace(/<[^>]*>|\s/g, "");
  expect(wordsOf(home.read("new.svg")), "Run: npm run picture").toBe(wordsOf(textOf("docs/setup.svg")));
});

test("every link to a heading finds it", () => {
  const anchorsOf = (page) =>
    Array.from(textOf(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = PAGES.flatMap((page) =>
    Array.from(textOf(page).matchAll(/\]\(([^)#]*)#([^)]+)\)/g))
      .filter(([, file, anchor]) => !anchorsOf(file ? join(dirname(page), file) : page).includes(anchor))
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("every help has an example, and every flag that the manual gives a command is in its help", async () => {
  const home = newHome();
  const names = Array.from(textOf("docs/reference.md").matchAll(/^## (gt .*)/gm), ([, name]) => name);
  const helps = new Map();
  for (const name of new Set([...names, ...names.map((each) => each.replace(/ \S+$/, ""))]))
    helps.set(name, await home.must("gt", ["help", ...name.split(" ").slice(1)]));
  expect([...helps.keys()].filter((name) => !/^Examples:\n {2}.*gt /m.test(helps.get(name)))).toEqual([]);

  const unknown = PAGES.flatMap((page) =>
    Array.from(textOf(page).matchAll(/(?<=^|`)gt [^`\n|#]*/gm), ([line]) => {
      const name = names.find((each) => `${line} `.startsWith(`${each} `));
      const flags = line.split(/ --(?: |$)/)[0].match(/(?<= |\[)--[\w-]+/g) ?? [];
      return name && name !== "gt clone"
        ? flags.filter((flag) => !helps.get(name).includes(flag)).map((flag) => `${page}: ${name} ${flag}`)
        : [];
    }).flat(),
  );
  expect(unknown).toEqual([]);
});

test("every link leads somewhere, and every message that troubleshooting lists is in the source", () => {
  const links = PAGES.flatMap((page) =>
    Array.from(textOf(page).matchAll(/\]\(([^)#]+)/g), ([, target]) => join(PROJECT, dirname(page), target)),
  );
  expect(links.filter((path) => !existsSync(path))).toEqual([]);
  const files = readdirSync(join(PROJECT, "src"), { recursive: true }).filter((name) => /\.(ts|sh)$/.test(name));
  const source = files.map((name) => textOf(`src/${name}`)).join("");
  const messages = Array.from(
    textOf("docs/troubleshooting.md")
      .split("## From git")[0]
      .matchAll(/^\| `([^`]+)`/gm),
    ([, text]) => text,
  );
  expect(messages.length).toBeGreaterThan(10);
  expect(messages.filter((message) => !source.includes(message))).toEqual([]);
});

test("under CI, a stale generated file fails the build", async () => {
  const home = newHome();
  const script = `import("${PROJECT}/scripts/generated.js").then((m) => m.keepCurrent("page", "new"))`;
  home.write("page", "old");
  expect((await home.run("node", ["-e", script], { env: { CI: "1" } })).stderr).toContain("page is stale");
  await home.must("node", ["-e", script]);
  expect(home.read("page")).toBe("new");
});
