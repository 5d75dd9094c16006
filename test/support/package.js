import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PROJECT } from "./tools.js";

/** Packs the built project and installs the tarball under the home's root. Returns the prefix. */
export async function installPackage(home) {
  const [source, prefix] = [join(home.root, "source"), join(home.root, "prefix")];
  const manifest = JSON.parse(home.read(join(PROJECT, "package.json")));
  mkdirSync(source);
  for (const entry of [...manifest.files, "LICENSE", "README.md"])
    cpSync(join(PROJECT, entry), join(source, entry), { recursive: true });
  // Without its scripts, since packing would rebuild dist/ under the other tests' feet.
  writeFileSync(join(source, "package.json"), JSON.stringify({ ...manifest, scripts: {} }));
  const env = { npm_config_cache: join(home.root, "npm-cache"), npm_config_update_notifier: "false" };
  const tarball = await home.must("npm", ["pack", "--silent"], { cwd: source, env });
  await home.must("npm", ["install", "--global", "--offline", "--prefix", prefix, join(source, tarball)], { env });
  home.env.PATH = home.env.PATH.replace(join(PROJECT, "bin"), join(prefix, "bin"));
  return prefix;
}
