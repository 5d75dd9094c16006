import { existsSync, mkdirSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { eventually } from "./home.js";

export const canMountCaseless = process.getuid() === 0 && existsSync("/dev/fuse");

/** Mounts a real file system that ignores case, NTFS, at a folder of the home. */
export async function mountCaseless(home, folder) {
  const image = home.write(join(home.root, "caseless.img"), "");
  truncateSync(image, 16 * 2 ** 20);
  await home.must("mkntfs", ["--force", "--fast", "--quiet", image]);
  mkdirSync(home.at(folder));
  const { child, done, output } = home.start("lowntfs-3g", ["-o", "ignore_case,no_detach", image, home.at(folder)]);
  // It unmounts as it ends.
  home.onDispose(() => child.kill() && done);
  await eventually(
    () => statSync(home.at(folder)).dev !== statSync(home.path).dev,
    () => `the mount: ${output.stderr}`,
  );
}
