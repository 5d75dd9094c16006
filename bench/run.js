// Usage: npm run bench [-- SUITE...]
import { cpus } from "node:os";
import { createHome } from "../test/support/home.js";
import { installPackage } from "../test/support/package.js";
import { installTools } from "../test/support/tools.js";

const SUITES = ["core", "rules", "setup", "agent", "exec", "forge", "gh", "server"];

installTools(["sshd", "libnss_wrapper.so", "time"]);
console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}`);
const installer = createHome();
try {
  const bin = `${await installPackage(installer)}/bin`;
  for (const suite of process.argv.length > 2 ? process.argv.slice(2) : SUITES) {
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
