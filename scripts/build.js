import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { build, transform } from "esbuild";
import { updateLauncher } from "./launcher.js";
import { updateManual } from "./manual.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const TARGET = { platform: "node", target: "node20" };

/** commander loads child_process for a feature that gt does not use, and that costs every command 3 ms. */
const withoutCommanderSubprocesses = {
  name: "without-commander-subprocesses",
  setup(bundler) {
    bundler.onLoad({ filter: /commander[\\/]lib[\\/]command\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace("require('node:child_process')", "undefined"),
    }));
  },
};

const onlyWhatIsUsed = {
  name: "only-what-is-used",
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/recover\.js$/ }, () => ({ path: "../dist/recover.cjs", external: true }));
    bundler.onResolve({ filter: /^node:crypto$/ }, () => ({ path: "crypto", namespace: "lazy" }));
    bundler.onLoad({ filter: /./, namespace: "lazy" }, () => ({
      contents: ["createHash", "randomBytes"]
        .map((name) => `export const ${name} = (x) => require("crypto").${name}(x);`)
        .join(""),
    }));
    bundler.onResolve({ filter: /^commander$/ }, () => ({
      path: resolve("node_modules/commander/esm.mjs"),
      sideEffects: false,
    }));
  },
};

const BUNDLE = {
  ...TARGET,
  bundle: true,
  loader: { ".sh": "text", ".bash": "text", ".zsh": "text", ".fish": "text" },
  mainFields: ["module", "main"],
  outdir: "dist",
  outExtension: { ".js": ".cjs" },
};
const AS_COMMONJS = { format: "cjs", supported: { "dynamic-import": false } };

rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");

// A command should load only its own code, and as CommonJS, which Node starts faster. esbuild splits only ES
// modules, so the chunks are converted afterwards.
const { outputFiles, metafile } = await build({
  ...BUNDLE,
  entryPoints: { main: "src/cli/main.ts", recover: "src/cli/recover.ts", index: "src/index.ts" },
  splitting: true,
  format: "esm",
  plugins: [withoutCommanderSubprocesses],
  metafile: true,
  write: false,
});
for (const { path, text } of outputFiles)
  writeFileSync(path, (await transform(text, { ...TARGET, ...AS_COMMONJS })).code);

// Each file of src/cli/direct is one bundle with nothing that its command does not use. See bin/gittool.
const direct = await build({
  ...BUNDLE,
  ...AS_COMMONJS,
  entryPoints: ["src/cli/direct/*.ts"],
  outExtension: {},
  banner: { js: "(require => {" },
  footer: { js: "})" },
  minifyWhitespace: true,
  minifySyntax: true,
  plugins: [onlyWhatIsUsed],
  write: false,
});
for (const { path, text } of direct.outputFiles) {
  // V8 would otherwise leave each function to be compiled on its first call.
  setFlagsFromString("--no-lazy");
  const script = new Script(text);
  setFlagsFromString("--lazy");
  writeFileSync(path, text);
  writeFileSync(`${path}.${process.versions.v8}-${process.platform}-${process.arch}.cache`, script.createCachedData());
}

// See src/identity/accounts/run-tool.ts.
const toolScripts = ["guard/read-identity.sh", "accounts/tool-logins.sh", "accounts/run-tool.sh"];
writeFileSync("dist/run-tool.sh", toolScripts.map((name) => readFileSync(`src/identity/${name}`, "utf8")).join("\n"));

const bundled = Object.keys(metafile.inputs).flatMap(
  (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
const licences = [...new Set(bundled)].sort().map((folder) => {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version}\n\n${readFileSync(`${folder}/${file}`, "utf8").trim()}\n`;
});
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", licences.join(`\n${"-".repeat(80)}\n\n`));

const declarations = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--outDir", "dist/types"];
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", ...declarations], { stdio: "inherit" });
rmSync("dist/types/cli", { recursive: true });
// The library is one CommonJS module for both `import` and `require`, and its types must say so.
writeFileSync("dist/types/package.json", '{ "type": "commonjs" }\n');
updateLauncher();
await updateManual({ ...BUNDLE, ...AS_COMMONJS });
