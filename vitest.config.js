import { defineConfig } from "vitest/config";

// Only on Linux can ssh be given a throwaway home, by nss_wrapper. Elsewhere, the tests that need no sshd run,
// and in a disposable account the main job too.
const hasThrowawayHomes = process.platform === "linux" && !process.env.GITTOOL_TEST_DISPOSABLE_ACCOUNT;
const PORTABLE = ["tools/git/url", "tools/openssh/mend-key", "cli/launcher", "main-job"].map(
  (name) => `test/${name}.test.ts`,
);

export default defineConfig({
  test: {
    include: hasThrowawayHomes ? ["test/**/*.test.ts"] : PORTABLE,
    // They need wine, and have a config of their own.
    exclude: ["test/windows/**"],
    globalSetup: hasThrowawayHomes ? "test/support/global-setup.js" : [],
    // The tests mostly wait for other programs.
    maxWorkers: "150%",
    testTimeout: 600_000,
    hookTimeout: 180_000,
  },
});
