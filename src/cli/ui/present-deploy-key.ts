import type { RepositoryId } from "../../machines/deploy/target.js";
import { deployKeyPage, userKeyPage } from "../../tools/forge/hosts.js";
import { keyLine, type PublicKey } from "../../tools/openssh/public-key.js";
import type { Session } from "../session.js";
import { paint } from "./terminal.js";

/** The first half of a job that takes two runs. */
export function presentDeployKey(
  { terminal }: Session,
  { host, repo }: RepositoryId,
  key: PublicKey | undefined,
): void {
  terminal.say();
  if (key) terminal.print(keyLine(key));
  terminal.say();
  const page = deployKeyPage(host, repo);
  const accountPage = userKeyPage(host);
  if (page) {
    terminal.say("Add that as a deploy key at ", paint("cyan", page));
  } else if (accountPage) {
    terminal.say(
      `gt knows of no deploy keys on ${host}. In an account, this key opens all that the account can reach.`,
    );
    terminal.say(`Add it to one that may only read ${repo}, at `, paint("cyan", accountPage));
  } else {
    terminal.say(`Add that as a deploy key in the settings of ${repo} on ${host}.`);
  }
  terminal.say("Then run this command again.");
}
