import manifest from "../../package.json" with { type: "json" };
import { GtError } from "../system/errors.js";
import { exitLike, exitOnSignals, movedTo, type Session } from "./session.js";
import table from "./table.json" with { type: "json" };

/** Decides between gt and git. bin/gt does the same from the same table, without starting Node. */
export async function dispatch(session: Session, args: string[]): Promise<void> {
  if (args.length === 0 && session.terminal.isScreen) return (await import("./welcome.js")).welcome(session);
  const [first = "help", ...rest] = args;
  if (first === "-C" && table.own.includes(wordAfterFolders(args)))
    return dispatch(movedTo(session, rest[0] ?? ""), rest.slice(1));
  if (table.version.includes(first)) return session.terminal.print(`gt ${manifest.version}`);
  if (table.tools.includes(first))
    return exitLike(await (await import("../identity/accounts/run-tool.js")).runTool(session.context, first, rest));
  const isHelp = table.help.includes(first);
  const [topic] = rest;
  if (table.own.includes(first) || (isHelp && (topic === undefined || table.own.includes(topic)))) {
    exitOnSignals();
    const { runProgram } = await import("./program.js");
    return runProgram(session, isHelp ? [...rest, "--help"] : args);
  }
  const shortcuts: Record<string, string[]> = table.shortcuts;
  const expansion = Object.hasOwn(shortcuts, first) ? shortcuts[first] : undefined;
  if (!expansion && /^[a-z]/i.test(first) && !isHelp && ![...table.git, ...table.unlocking].includes(first)) {
    const meant = await (await import("./suggest.js")).commandMeant(session.context, first);
    if (meant) throw new GtError("usage", `Unknown command '${first}'. Did you mean ${meant}?`, "See: gt help");
  }
  const gitArgs = expansion ? [...expansion, ...rest] : args;
  const needsKeys = first !== "git" && table.unlocking.includes(gitArgs[0] ?? "");
  const env = needsKeys
    ? await (await import("../secrets/agent/unlock-for-git.js")).unlockForCommand(session.context, gitArgs)
    : {};
  const { runAttached } = await import("../system/runner.js");
  exitLike(await runAttached(session.context, "git", gitArgs, { env }));
}

function wordAfterFolders([first = "", ...rest]: string[]): string {
  return first === "-C" ? wordAfterFolders(rest.slice(1)) : first;
}
