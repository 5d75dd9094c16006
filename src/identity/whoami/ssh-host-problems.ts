import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { shellQuote } from "../../system/text.js";
import { sshHostFor, takesNoSsh } from "../../tools/forge/hosts.js";
import { type ConfigEntry, configValues } from "../../tools/git/config.js";
import { parseGitUrl, withHost } from "../../tools/git/url.js";
import { noSshMessage, sshHostProblem } from "../keys/ssh-host.js";
import type { Connection } from "./connection.js";
import { aliasNamed, type Survey } from "./survey.js";

/** SSH connections that end at a forge's web host. An alias is mended in the ssh config, and any other in its URL. */
export function sshHostProblems(
  context: Context,
  survey: Survey,
  config: ConfigEntry[],
  connections: Connection[],
): Problem[] {
  const problems = connections.flatMap(({ remote, url, effectiveUrl, hostname }): Problem | [] => {
    if (!hostname || !takesNoSsh(hostname)) return [];
    const alias = aliasNamed(survey, parseGitUrl(effectiveUrl).host);
    if (alias) return sshHostProblem(context, alias) ?? [];
    const flag = configValues(config, `remote.${remote}.pushurl`).includes(url) ? "--push " : "";
    return {
      id: "ssh-host",
      message: `${remote} ${flag ? "pushes" : "leads"} to ${noSshMessage(hostname)}`,
      fix: `git remote set-url ${flag}${shellQuote(remote)} ${shellQuote(withHost(effectiveUrl, sshHostFor(hostname)))}`,
    };
  });
  return [...new Map(problems.map((problem) => [problem.message, problem])).values()];
}
