import { cpSync, existsSync } from "node:fs";
import { basename, join } from "node:path";
import { findTool, UNPACKED } from "./tools.js";

/** The real gitolite, set up in the home. It keeps its repositories in ~/repositories, as gt does. */
export async function setUpGitolite(home) {
  // Debian's copy has its place written into it, and may have been unpacked elsewhere.
  const [packaged, folder] = ["/usr/share/gitolite3", join(home.root, "gitolite")];
  cpSync([packaged, UNPACKED + packaged].find(existsSync), folder, { recursive: true });
  for (const source of [findTool("gitolite"), join(folder, "gitolite-shell")])
    home.write(join(folder, basename(source)), home.read(source).replace(packaged, folder), 0o755);
  const program = join(folder, "gitolite");
  await home.must(program, ["setup", "-a", "admin"]);
  return {
    /** The forced command. It takes the user's name. */
    shell: join(folder, "gitolite-shell"),
    async configure(text) {
      home.write(".gitolite/conf/gitolite.conf", text);
      await home.must(program, ["compile"]);
    },
  };
}
