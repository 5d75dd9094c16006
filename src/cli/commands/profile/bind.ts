import type { Command } from "commander";
import { bindIdentity, type RuleOptions } from "../../../identity/rules/bind.js";
import { describeRule } from "../../../identity/rules/precedence.js";
import { warnOfCargo } from "../../../identity/whoami/cargo-problems.js";
import { adviseOnDependenciesBelow } from "../../../identity/whoami/dependency-advice.js";
import { warnOfObstacles } from "../../../identity/whoami/obstacles.js";
import { command, dryRunOption } from "../../define.js";
import { aliasArgument, aliasToChange, type YesFlag, yesToAliasOption } from "../../flags/alias.js";
import type { Session } from "../../session.js";
import { conclude } from "../../ui/outcome.js";

export type RuleFlags = Omit<RuleOptions, "alias"> & YesFlag;

export function withRuleFlags(base: Command): Command {
  return base
    .addArgument(aliasArgument())
    .option("--dir <PATH>", "The repositories below this folder")
    .option("--remote <HOST/OWNER>", "The repositories of this owner, group or path")
    .option("--https", "That host's HTTPS URLs go over the SSH key too")
    .addOption(yesToAliasOption())
    .addOption(dryRunOption());
}

export function define(session: Session): Command {
  const { context, terminal } = session;
  const base = command(
    "bind",
    "Have plain git use an identity in a folder, or for an owner",
    "gt profile bind work --dir ~/work",
    "gt profile bind work --remote github.com/acme --https",
  );
  return withRuleFlags(base).action(async (typed: string | undefined, flags: RuleFlags) => {
    const question = (own: string): string => `Give this rule to "${own}"?`;
    const alias = await aliasToChange(session, typed, { ...flags, verb: "gt profile bind", question });
    const { rules, change } = await bindIdentity(context, { ...flags, alias });
    await conclude(terminal, change, async () => {
      for (const rule of rules) terminal.print(`"${alias}" has ${describeRule(context, rule)}.`);
      await warnOfObstacles(context, rules);
      for (const { dir } of rules) if (dir) await adviseOnDependenciesBelow(context, dir);
      if (flags.remote) warnOfCargo(context);
    });
  });
}
