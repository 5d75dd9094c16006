import { execFileSync } from "node:child_process";
import { cpSync, existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PROJECT } from "./tools.js";

/** Packs the built project and installs the tarball under the home's root. Returns the prefix. */
export async function installPackage(home) {
  const [source, prefix] = [unpackedCopy(home), join(home.root, "prefix")];
  const manifest = JSON.parse(home.read(join(source, "package.json")));
  // Without its scripts, since packing would rebuild dist/ under the other tests' feet.
  writeFileSync(join(source, "package.json"), JSON.stringify({ ...manifest, scripts: {} }));
  // npm would leave its compile cache in the temporary folder, where tests look for leftovers.
  const env = {
    npm_config_cache: join(home.root, "npm-cache"),
    npm_config_update_notifier: "false",
    NODE_DISABLE_COMPILE_CACHE: "1",
  };
  const tarball = await home.must("npm", ["pack", "--silent"], { cwd: source, env });
  await home.must("npm", ["install", "--global", "--offline", "--prefix", prefix, join(source, tarball)], { env });
  rmSync(source, { recursive: true });
  return usePrefix(home, prefix);
}

/** Puts an installation on the home's PATH, and takes the checkout off it. */
export function usePrefix(home, prefix) {
  const folders = home.env.PATH.split(":").filter((folder) => !folder.startsWith(PROJECT) || folder.includes(".cache"));
  home.env.PATH = [join(prefix, "bin"), ...folders].join(":");
  return prefix;
}

/** The project as a fresh clone has it: nothing built, nothing installed. */
export function copyCheckout(home) {
  const copy = join(home.root, "checkout");
  const listed = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], {
    cwd: PROJECT,
    encoding: "utf8",
  });
  for (const file of listed.split("\0").filter((name) => name && existsSync(join(PROJECT, name))))
    cpSync(join(PROJECT, file), join(copy, file));
  return copy;
}

/** What npm needs to fetch dependencies from a throwaway home: its own settings and cache, and any proxy. */
export function npmEnvironment() {
  const setting = (name) => execFileSync("npm", ["config", "get", name], { encoding: "utf8" }).trim();
  const network = Object.entries(process.env).filter(([name]) =>
    /proxy$|^npm_config_registry$|^NODE_EXTRA_CA_CERTS$/i.test(name),
  );
  return {
    ...Object.fromEntries(network),
    npm_config_userconfig: setting("userconfig"),
    npm_config_cache: setting("cache"),
    npm_config_update_notifier: "false",
  };
}

/** The built project, as npm would pack it. */
export function unpackedCopy(home) {
  const copy = join(home.root, "unpacked");
  const { files } = JSON.parse(home.read(join(PROJECT, "package.json")));
  for (const entry of [...files, "package.json", "LICENSE", "README.md"])
    cpSync(join(PROJECT, entry), join(copy, entry), { recursive: true });
  return copy;
}
