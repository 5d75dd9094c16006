import { join } from "node:path";
import { madeUpKey, startForgeApi, TOKEN } from "../test/support/forge-api.js";
import { findTool } from "../test/support/tools.js";
import { reportCount, reportMemory } from "./measure.js";

export default async function forge(newHome) {
  for (const kind of ["github", "gitlab", "gitea", "bitbucket"]) {
    const home = newHome();
    const api = await startForgeApi(home, undefined, kind);
    for (const count of kind === "github" ? [1000, 10_000] : [1000]) {
      while (api.keys.length < count)
        api.add("acme/app", { key: madeUpKey(), title: `web${api.keys.length}` }, { opens: false });
      api.requests.length = 0;
      // Not spawnSync, since the stand-in answers from this process.
      const audit = ["gt", "deploy-key", "audit", "git@127.0.0.1:acme/app", ...api.flags];
      await home.run(findTool("time"), ["-q", "-f", "%M", "-o", join(home.root, "memory"), ...audit], {
        env: { GITTOOL_FORGE_TOKEN: TOKEN },
      });
      const what = `audit of ${count.toLocaleString("en")} keys on ${kind}`;
      reportCount(`${what}, requests`, api.requests.length, count / api.dialect.paging[2]);
      reportMemory(what, Number(home.read("../memory")) / 1024, count === 1000 ? 120 : undefined);
    }
  }
}
