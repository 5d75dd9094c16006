import { cpSync } from "node:fs";
import { command, race, reportMemory, reportTime } from "./measure.js";

/** 500 repositories of 50 owners, with 20 commits each: three in five are a work account's, through its alias. */
async function usedLaptop(home) {
  for (const key of ["id_ed25519", "id_ed25519_work"]) await home.keygen(`.ssh/${key}`);
  home.write(".ssh/config", "Host work\n  HostName github.com\n  User git\n  IdentityFile ~/.ssh/id_ed25519_work\n");
  home.write(".gitconfig", "[user]\n\tname = Sam\n\temail = sam@home.example\n");
  const template = await home.repository("../template");
  for (let count = 0; count < 20; count += 1) await home.git(["commit", "--allow-empty", "-qm", "Work"], template);
  for (let index = 0; index < 500; index += 1) {
    const [owner, isWork] = [`owner${index % 50}`, index % 5 < 3];
    const folder = `${isWork ? "work" : "code"}/${owner}/app${index}`;
    cpSync(home.at("../template"), home.at(folder), { recursive: true });
    const remote = `[remote "origin"]\n\turl = git@${isWork ? "work" : "github.com"}:${owner}/app${index}.git\n`;
    const author = isWork && index % 2 ? "[user]\n\temail = sam@work.example\n" : "";
    home.write(`${folder}/.git/config`, home.read(`${folder}/.git/config`) + remote + author);
  }
  return home;
}

export default async function setup(newHome) {
  const home = await usedLaptop(newHome());
  const [looking, applying] = [["--dry-run"], ["--yes"]].map((flags) =>
    command(home, ["gt", "setup", "--offline", ...flags], { realAccount: true }),
  );
  reportTime("gt setup --dry-run, 500 repositories", race([looking], 3)[0], 10_000);
  const start = performance.now();
  const peak = applying.peakMegabytes();
  reportTime("gt setup --yes, 500 repositories", performance.now() - start, 10_000);
  reportMemory("gt setup --yes, 500 repositories", peak, 150);
}
