import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build, transform } from "esbuild";
import { updateLauncher } from "./launcher.js";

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

// A command should load only its own code, and as CommonJS, which Node starts faster. esbuild splits only ES
// modules, so the chunks are converted afterwards.
const { outputFiles, metafile } = await build({
  ...TARGET,
  entryPoints: { main: "src/cli/main.ts", index: "src/index.ts" },
  bundle: true,
  splitting: true,
  format: "esm",
  mainFields: ["module", "main"],
  outdir: "dist",
  outExtension: { ".js": ".cjs" },
  plugins: [withoutCommanderSubprocesses],
  metafile: true,
  write: false,
});

rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");
for (const { path, text } of outputFiles) {
  const { code } = await transform(text, { ...TARGET, format: "cjs", supported: { "dynamic-import": false } });
  writeFileSync(path, code);
}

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
