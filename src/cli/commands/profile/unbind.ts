import type { Command } from "commander";
import { unbindIdentity } from "../../../identity/rules/bind.js";
import { describeRule } from "../../../identity/rules/precedence.js";
import { command } from "../../define.js";
import { aliasToChange } from "../../flags/alias.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";
import { type RuleFlags, withRuleFlags } from "./bind.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  return withRuleFlags(command("unbind", "Remove a rule", "gt profile unbind work --dir ~/work")).action(
    async (typed: string | undefined, flags: RuleFlags) => {
      const question = (own: string): string => `Take this rule from "${own}"?`;
      const alias = await aliasToChange(session, typed, { ...flags, verb: "gt profile unbind", question });
      const { rules, change } = await unbindIdentity(context, { ...flags, alias });
      if (rules.length === 0) terminal.say(`"${alias}" has no such rule.`);
      await conclude(terminal, change, () => {
        for (const rule of rules) terminal.print(`Removed ${describeRule(context, rule)}.`);
      });
    },
  );
}
