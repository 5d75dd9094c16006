// Run by Bun: bun compile.js BUN-TARGET RUNTIME OUTFILE
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";

const [target, executablePath, outfile] = process.argv.slice(2);

const rawImports = {
  name: "raw-imports",
  setup(bundler) {
    bundler.onResolve({ filter: /\?raw$/ }, ({ path, importer }) => ({
      path: resolve(dirname(importer), path.replace("?raw", "")),
      namespace: "raw",
    }));
    bundler.onLoad({ filter: /./, namespace: "raw" }, ({ path }) => ({
      contents: readFileSync(path, "utf8"),
      loader: "text",
    }));
  },
};

/** Importing a built-in module reads all of its exports, and so loads streams and sockets that few commands use. */
const requiredBuiltins = {
  name: "required-builtins",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:/ }, ({ path }) => ({ path: path.slice("node:".length), namespace: "builtin" }));
    bundler.onLoad({ filter: /./, namespace: "builtin" }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule("node:${path}");`,
      loader: "js",
    }));
  },
};

await globalThis.Bun.build({
  entrypoints: ["src/cli/main.ts"],
  // A command loads only its own code, already compiled.
  format: "esm",
  splitting: true,
  bytecode: true,
  minify: { whitespace: true, syntax: true },
  plugins: [rawImports, requiredBuiltins],
  compile: {
    target: `bun-${target}`,
    executablePath,
    outfile,
    // The current folder is somebody's repository.
    autoloadDotenv: false,
    autoloadBunfig: false,
    autoloadTsconfig: false,
    autoloadPackageJson: false,
  },
});
