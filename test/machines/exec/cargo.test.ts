import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { ciJob } from "../../support/ci.js";

/** rustup's stand-in for cargo finds no toolchain in another home. */
const cargo = spawnSync("rustup", ["which", "cargo"], { encoding: "utf8" }).stdout?.trim() || "cargo";
const hasCargo = spawnSync(cargo, ["--version"]).status === 0;

test.each([undefined, "false"])(
  "the command is told to have cargo run git, where the variable was %s",
  async (value) => {
    const { home, key } = await ciJob();
    const command = ["exec", "--key", await key("job", []), "--", "printenv", "CARGO_NET_GIT_FETCH_WITH_CLI"];
    expect(await home.must("gt", command, { env: { CARGO_NET_GIT_FETCH_WITH_CLI: value } })).toBe("true");
  },
);

test.skipIf(!hasCargo)("cargo fetches a private crate with the given key", async () => {
  const { home, forge, key } = await ciJob();
  const manifest = (name) => `[package]\nname = "${name}"\nversion = "0.1.0"\n`;
  const lib = await home.repository("lib");
  home.write("lib/Cargo.toml", manifest("lib"));
  home.write("lib/src/lib.rs", "");
  await home.git(["add", "."], lib);
  await home.git(["-c", "user.name=A", "-c", "user.email=a@example.com", "commit", "-m", "Add"], lib);
  await home.git(["push", "--force", forge.gitDir("acme/app"), "HEAD:main"], lib);
  home.write("app/Cargo.toml", `${manifest("app")}[dependencies]\nlib = { git = "${forge.url("acme/app")}" }\n`);
  home.write("app/src/lib.rs", "");

  const env = { CARGO_NET_GIT_FETCH_WITH_CLI: undefined, RUSTC: cargo.replace(/cargo$/, "rustc") };
  await home.must("gt", ["exec", "--key", await key("job", ["acme/app"]), "--", cargo, "fetch"], { cwd: "app", env });
  expect(new Set(forge.log())).toEqual(new Set(["job upload-pack acme/app"]));
});
