// Usage: npm run bench [-- [--npm] SUITE...]
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { layOut } from "../scripts/standalone/lay-out.js";
import { hostTarget } from "../scripts/standalone/runtime.js";
import { createHome } from "../test/support/home.js";
import { installPackage } from "../test/support/package.js";
import { installTools } from "../test/support/tools.js";

const { values: flags, positionals } = parseArgs({ options: { npm: { type: "boolean" } }, allowPositionals: true });
const SUITES = ["core", "commands", "rules", "setup", "agent", "exec", "forge", "gh", "server"];

async function installExecutable(home) {
  layOut(hostTarget(), home.at("built"));
  await home.must(home.at("built/install.sh"), ["--prefix=prefix"]);
  return home.at("prefix");
}

installTools(["sshd", "libnss_wrapper.so", "time"]);
console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}`);
const installer = createHome();
try {
  const bin = `${await (flags.npm ? installPackage : installExecutable)(installer)}/bin`;
  for (const suite of positionals.length > 0 ? positionals : SUITES) {
    const homes = [];
    const newHome = () => homes[homes.push(createHome({ bin })) - 1];
    console.log(`\n${suite}`);
    try {
      await (await import(`./${suite}.js`)).default(newHome);
    } finally {
      for (const home of homes) await home.dispose();
    }
  }
} finally {
  await installer.dispose();
}
