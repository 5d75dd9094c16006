import { defineConfig } from "vitest/config";
import suite from "../../vitest.config.js";

/** What is about the npm package, builds its own gt, or loads a stand-in for macOS into Node. */
const NEEDS_NODE = [
  "library.test.ts",
  "docs.test.ts",
  "install/**",
  "released/interface.test.ts",
  "scripts/**",
  "**/keychain.test.ts",
];

// The whole suite, with the executable as gt and no Node on PATH.
export default defineConfig({
  test: {
    ...suite.test,
    exclude: [...suite.test.exclude, ...NEEDS_NODE.map((path) => `test/${path}`)],
    globalSetup: [suite.test.globalSetup, "test/standalone/global-setup.js"],
  },
});
