import { type Command, Option } from "commander";
import { type ProfileOptions, setProfile } from "../../../identity/rules/set-profile.js";
import { warnOfObstacles } from "../../../identity/whoami/obstacles.js";
import { SIGN_MODES } from "../../../store/author.js";
import { readStore } from "../../../store/store.js";
import { command, dryRunOption } from "../../define.js";
import { aliasArgument, aliasToChange, type YesFlag, yesToAliasOption } from "../../flags/alias.js";
import type { Session } from "../../session.js";
import { authorText } from "../../ui/layout.js";
import { conclude } from "../../ui/outcome.js";

export function define(session: Session): Command {
  const { context, terminal } = session;
  return command(
    "set",
    "Set an identity's author or account, or how it signs",
    'gt profile set work --name "My Name" --sign ssh',
    "gt profile set work --account my-login",
    "gt profile set oss --sign gpg --gpg-key 0x1234ABCD",
  )
    .addArgument(aliasArgument())
    .option("--name <NAME>", "The author's name")
    .option("--email <EMAIL>", "The author's email")
    .option("--account <LOGIN>", "Its account on the forge, for HTTPS, gh and glab")
    .option("--no-account", "Forget its account")
    .addOption(
      new Option(
        "--sign <HOW>",
        "ssh and gpg sign every commit and tag, off none; inherit leaves the global choice",
      ).choices(SIGN_MODES),
    )
    .option("--gpg-key <ID>", "The GPG key (default: the one for its email)")
    .addOption(yesToAliasOption())
    .addOption(dryRunOption())
    .action(async (typed: string | undefined, flags: Omit<ProfileOptions, "alias"> & YesFlag) => {
      const question = (own: string): string => `Change the profile of "${own}"?`;
      const alias = await aliasToChange(session, typed, { ...flags, verb: "gt profile set", question });
      const { identity, change } = await setProfile(context, { ...flags, alias });
      const account = identity.account ? `, account ${identity.account}` : "";
      await conclude(terminal, change, async () => {
        terminal.print(`"${alias}": ${authorText(identity) || "no author"}, sign ${identity.sign}${account}`);
        if (flags.account)
          await warnOfObstacles(
            context,
            readStore(context).rules.filter((rule) => rule.alias === alias),
          );
      });
    });
}
