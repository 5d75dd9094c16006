import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build, transform } from "esbuild";
import { updateLauncher } from "./launcher.js";
import { updateManual } from "./manual.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const TARGET = { platform: "node", target: "node20" };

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
  entryPoints: { main: "src/cli/main.ts", index: "src/index.ts" },
  splitting: true,
  format: "esm",
  metafile: true,
  write: false,
});
for (const { path, text } of outputFiles)
  writeFileSync(path, (await transform(text, { ...TARGET, ...AS_COMMONJS })).code);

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
