import { expect, onTestFinished, test } from "vitest";
import { newHome } from "./support/fixtures.js";
import { expectMainJobToWork } from "./support/main-job.js";
import { createOwnAccountHome, DISPOSABLE_ACCOUNT } from "./support/own-account.js";

// With nss_wrapper, the tests of each installer run it.
test.runIf(DISPOSABLE_ACCOUNT)("the main job works in the account's own home", async () => {
  const home = createOwnAccountHome();
  onTestFinished(() => home.dispose());
  await expectMainJobToWork(home);
});

test("an account's own home is used only if it was named and has no ~/.ssh, and is left as it was", async () => {
  const lived = newHome();
  lived.write(".gitconfig", "[user]\n\tname = Me\n");
  const account = { username: "me", homedir: lived.path };
  const before = lived.snapshot();
  expect(() => createOwnAccountHome({ named: "runner", account })).toThrow("does not name this account");
  const home = createOwnAccountHome({ named: "me", account });
  await home.git(["config", "--global", "user.name", "Test"]);
  await home.dispose();
  expect(lived.snapshot()).toEqual(before);

  lived.write(".ssh/config", "Host mine\n");
  expect(() => createOwnAccountHome({ named: "me", account })).toThrow("never use one that exists");
  expect(lived.read(".ssh/config")).toBe("Host mine\n");
});
