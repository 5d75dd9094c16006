import type { Argument, Command, Option } from "commander";
import { toolCompletions } from "../../../identity/accounts/run-tool.js";
import { isDeployAlias } from "../../../store/deploy-alias.js";
import { allAliases, readSshConfig } from "../../../tools/openssh/config/aliases.js";
import { command } from "../../define.js";
import type { Session } from "../../session.js";
import table from "../../table.json" with { type: "json" };

type Candidate = [word: string, description: string];

/** What the words before the cursor have settled. */
interface Position {
  command: Command;
  /** The option or argument that the next word fills. */
  slot: Option | Argument | undefined;
  takesOptions: boolean;
}

export function define(session: Session): Command {
  return command("words", "Print what may come next; the scripts call it", "gt completion words -- ssh sh")
    .argument("[WORD...]", "The line up to the cursor; the last word is the unfinished one")
    .action(async (words: string[], _flags: object, self: Command) => {
      const [tool = "", ...rest] = words;
      if (table.tools.includes(tool) && rest.length > 0) {
        for (const line of await toolCompletions(session.context, tool, rest)) session.terminal.print(line);
        return;
      }
      // bash makes three words of --flag=value.
      const before = words.slice(0, -1).filter((word) => word !== "=");
      const current = (words.at(-1) ?? "").replace(/^=$/, "");
      const position = positionAfter(self.parent?.parent ?? self, before);
      for (const candidate of await candidates(session, position, current))
        if (candidate[0].startsWith(current)) session.terminal.print(candidate.join("\t"));
    });
}

function positionAfter(program: Command, words: string[]): Position {
  let [current, filled] = [program, 0];
  let pending: Option | undefined;
  for (const word of words) {
    const next = current.commands.find((each) => [each.name(), ...each.aliases()].includes(word));
    if (word === "--") return { command: current, slot: undefined, takesOptions: false };
    if (pending) pending = undefined;
    else if (next) current = next;
    else if (word.startsWith("-"))
      pending = current.options.find(({ long, short, required }) => required && [long, short].includes(word));
    else filled += 1;
  }
  const { registeredArguments: slots } = current;
  const slot = pending ?? slots[filled] ?? slots.find(({ variadic }) => variadic);
  return { command: current, slot, takesOptions: !pending };
}

async function candidates({ context }: Session, position: Position, current: string): Promise<Candidate[]> {
  const { command: owner, slot, takesOptions } = position;
  if (takesOptions && current.startsWith("-")) {
    const options = owner.createHelp().visibleOptions(owner);
    return options.flatMap(({ long, description }): Candidate[] => (long ? [[long, description]] : []));
  }
  if (!slot) return owner.commands.map((each) => [each.name(), each.description()]);
  if (slot.argChoices) return slot.argChoices.map((choice) => [choice, ""]);
  if (!("flags" in slot ? slot.flags : slot.name()).includes("ALIAS")) return [];
  const wantsDeployKeys = owner.parent?.name() === "deploy-key";
  return allAliases(context, await readSshConfig(context))
    .filter((alias) => isDeployAlias(alias) === wantsDeployKeys)
    .map(({ host, hostname }) => [host, hostname]);
}
