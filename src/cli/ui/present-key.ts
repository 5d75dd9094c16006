import { shellQuote } from "../../system/text.js";
import { userKeyPage } from "../../tools/forge/hosts.js";
import type { Session } from "../session.js";
import { copyToClipboard } from "./clipboard.js";
import { paint } from "./terminal.js";

export async function presentKey(session: Session, alias: string, hostname: string, publicKey: string): Promise<void> {
  await showKey(session, hostname, publicKey);
  session.terminal.say("Then run: ", paint("bold", `gt ssh test ${shellQuote(alias)}`));
}

/** Shows a new public key and where to paste it. A script's run leaves the clipboard alone. */
export async function showKey({ context, terminal }: Session, hostname: string, publicKey: string): Promise<void> {
  const isCopied = terminal.canAsk && (await copyToClipboard(context, `${publicKey}\n`));
  terminal.say();
  terminal.print(publicKey);
  terminal.say();
  const page = userKeyPage(hostname);
  const action = isCopied ? "That public key is on your clipboard. Paste it" : "Paste that public key";
  terminal.say(action, ...(page ? [" at ", paint("cyan", page)] : [` into your account on ${hostname}.`]));
}
