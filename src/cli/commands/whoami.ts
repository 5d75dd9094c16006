import type { Command } from "commander";
import type { Sourced } from "../../identity/whoami/author.js";
import type { Connection } from "../../identity/whoami/connection.js";
import { sourceText } from "../../identity/whoami/mismatch.js";
import { type WhoAmI, whoAmI } from "../../identity/whoami/whoami.js";
import { tildePath } from "../../system/paths.js";
import { command, type JsonFlag, jsonOption } from "../define.js";
import { exitWithFindings, type Session } from "../session.js";
import { SUMMARIES } from "../summaries.js";
import { authorText, type Field, printFields, printProblems } from "../ui/layout.js";
import { credentialHint, credentialText } from "../ui/present-credential.js";
import { withSpinner } from "../ui/spinner.js";
import { paint } from "../ui/terminal.js";

type Flags = JsonFlag & { connect?: boolean };

export function define(session: Session): Command {
  return command("whoami", SUMMARIES.whoami, "gt whoami", "gt whoami --connect")
    .option("--connect", "Ask the forge which account it sees")
    .addOption(jsonOption())
    .action((flags: Flags) => whoami(session, flags));
}

export async function whoami(session: Session, flags: Flags): Promise<void> {
  const { context, terminal } = session;
  const ask = (): Promise<WhoAmI> => whoAmI(context, flags);
  const me = await (flags.connect ? withSpinner(terminal, "Asking the forge", ask) : ask());
  if (flags.json) terminal.json(me);
  else print(session, me);
  exitWithFindings(me.problems.length > 0);
}

function print({ context, terminal }: Session, me: WhoAmI): void {
  const from = (...sources: (Sourced | null | undefined)[]): Field[] => {
    const texts = new Set(sources.flatMap((source) => (source ? sourceText(context, source) : [])));
    return [...texts].map((text) => ["", paint("dim", `from ${text}`)]);
  };
  const connection = (label: string, route: Connection | null): Field[] => {
    if (!route) return [];
    const key = route.key ? tildePath(context, route.key.value) : route.isSsh ? "whatever key ssh finds" : "no SSH key";
    const { credential } = route;
    return [
      [label, `${route.effectiveUrl} ${credential ? credentialText(context, credential) : `with ${key}`}`],
      ...from(route.rewrittenBy, route.key, route.override, credential?.namedBy),
      ["", credential && !label.startsWith("Push") && credentialHint(credential)],
      ["", route.account !== undefined && `the forge ${route.account ? `sees ${route.account}` : "named no account"}`],
    ];
  };
  const { author, committer, signing } = me;
  const committerText = authorText({ name: committer.name?.value, email: committer.email?.value });
  const isNameApart = author.name?.file !== author.email?.file || author.name?.file === null;
  printFields(terminal, [
    ["Identity", [paint("bold", me.alias ?? "none"), `: ${me.reason}`]],
    ["Account", me.account],
    ["Author", me.email === null ? "none, so git refuses to commit" : authorText(me)],
    ...from(isNameApart ? author.name : null, author.email),
    ...(committerText === authorText(me) ? [] : [["Committer", committerText] as Field, ...from(committer.email)]),
    [
      "Signing",
      signing
        ? `${tildePath(context, signing.value)} (${me.signingFormat}, ${me.signsEveryCommit ? "every commit" : "on -S"})`
        : "no key",
    ],
    ...from(signing),
    ...connection("Fetch", me.fetch),
    ...connection("Push", me.push),
    ...me.remotes.flatMap(({ name, fetch, push }) => [
      ...(fetch === me.fetch ? [] : connection(`Fetch ${name}`, fetch)),
      ...push.flatMap((each) => (each === me.push ? [] : connection(`Push ${name}`, each))),
    ]),
  ]);
  if (me.problems.length > 0) terminal.print();
  printProblems(terminal, me.problems);
}
