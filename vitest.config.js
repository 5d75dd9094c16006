import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.js",
    // The tests mostly wait for other programs.
    maxWorkers: "150%",
    testTimeout: 600_000,
    hookTimeout: 180_000,
  },
});
