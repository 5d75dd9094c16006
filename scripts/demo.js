// Two accounts on one host, against a local sshd, in a home that is deleted afterwards.
import { startForge } from "../test/support/forge.js";
import { createHome, requireIsolation } from "../test/support/home.js";
import { installTools } from "../test/support/tools.js";

const paint = (code, text) => (process.stdout.isTTY && !process.env.NO_COLOR ? `\x1b[${code}m${text}\x1b[0m` : text);
const explain = (text) => console.log(`\n${paint(2, `# ${text}`)}`);

async function walkThrough(home) {
  const forge = await startForge(home);
  await home.useAgent();
  const type = async (line, { cwd, fails = false } = {}) => {
    console.log(paint(1, `$ ${line}`));
    const { status, stdout } = await home.run("sh", ["-c", `exec 2>&1; ${line}`], { cwd });
    process.stdout.write(stdout);
    if ((status !== 0) !== fails) throw new Error(`That ended with status ${status}.`);
  };

  explain(`Everything happens in ${home.path}. The forge is an sshd on port ${forge.port}.`);
  for (const alias of ["work", "personal"]) {
    explain(`A key, a Host alias and an author for the ${alias} account. The demo pastes the key on the forge.`);
    await type(`gt ssh add --alias ${alias} --email me@${alias}.example --name Me ${forge.flags.join(" ")}`);
    forge.addKey(alias, home.read(`.ssh/id_ed25519_${alias}.pub`));
    await type(`gt ssh test ${alias}`);
  }
  await forge.createRepository("acme/app", ["work"]);
  await forge.createRepository("me/blog", ["personal"]);

  explain("Rules, so that plain git picks the identity by the folder.");
  await type("gt profile bind work --dir ~/work");
  await type("gt profile bind personal --dir ~/personal");
  for (const [repository, cwd] of [
    ["acme/app", "work/app"],
    ["me/blog", "personal/blog"],
  ]) {
    explain(`Plain git, in ~/${cwd}.`);
    await type(`git clone -q ${forge.url(repository)} ~/${cwd}`);
    await type("git commit -qS --allow-empty -m Hello && git push -q", { cwd });
    await type("git log -1 --format='%ae, signed by %GS'", { cwd });
  }

  explain("gt says who you are in a repository, and why.");
  await type("gt whoami --connect", { cwd: "work/app" });
  explain("The guard stops a commit under the wrong name.");
  await type("gt guard install --global");
  await type("git -c user.email=me@personal.example commit --allow-empty -m Oops", { cwd: "work/app", fails: true });
  explain("What the forge saw: account, request, repository.");
  console.log(forge.log().join("\n"));
}

installTools(["sshd", "libnss_wrapper.so"]);
await requireIsolation();
const home = createHome();
process.once("SIGINT", () => home.dispose().finally(() => process.exit(130)));
try {
  await walkThrough(home);
} finally {
  await home.dispose();
}
explain("That home is deleted. No file of yours was touched.");
