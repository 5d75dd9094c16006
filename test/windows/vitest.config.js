import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/windows/*.test.ts"],
    globalSetup: "test/windows/machine/set-up.js",
    testTimeout: 600_000,
    hookTimeout: 180_000,
  },
});
