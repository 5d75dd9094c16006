/* A command that gives repositories an identity must say where git will not comply. */
import type { Rule } from "../../store/types.js";
import { type Context, inform, warn } from "../../system/context.js";
import { GtError, type Problem } from "../../system/errors.js";
import { tildePath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { workTreesBelow } from "../../tools/git/discover.js";
import { findRepository, inFolder } from "../../tools/git/repository.js";
import { takeSurvey } from "./survey.js";
import { examine, whoAmI } from "./whoami.js";

/** Examining a repository takes some milliseconds, and a rule's folder may hold thousands. */
const EXAMINED_LIMIT = 100;

function isObstacle({ id }: Problem): boolean {
  return /^(author|committer|signing|fetch|push|ssh|not|no|several)-/.test(id);
}

/** After a selection: says what still beats it, such as a variable. */
export async function warnOfOverrides(context: Context): Promise<void> {
  for (const { message, fix } of (await whoAmI(context)).problems.filter(isObstacle))
    warn(context, `${message} Mend: ${fix}`);
}

/** After a new rule: says what beats it in the repositories that gt can find, those of its folder and the current one. */
export async function warnOfObstacles(context: Context, rules: Pick<Rule, "alias" | "dir">[]): Promise<void> {
  const survey = await takeSurvey(context, false);
  const folders = [context.cwd];
  for (const { dir } of rules) {
    for (const folder of dir ? workTreesBelow(dir) : []) {
      if (folders.push(folder) <= EXAMINED_LIMIT) continue;
      inform(
        context,
        `gt examined the first ${EXAMINED_LIMIT} repositories. For the rest: gt audit ${shellQuote(dir ?? "")}`,
      );
      break;
    }
  }
  const seen = new Set<string>();
  for (const folder of folders) {
    const there = inFolder(context, folder);
    try {
      const repository = await findRepository(there);
      if (!repository || seen.has(repository.root)) continue;
      seen.add(repository.root);
      const { problems } = await examine(there, survey, repository, repository.config);
      for (const { message, fix } of problems.filter(isObstacle))
        warn(context, `In ${tildePath(context, repository.root)}: ${message} Mend there: ${fix}`);
    } catch (error) {
      if (!(error instanceof GtError)) throw error;
      warn(context, `gt could not examine ${tildePath(context, folder)}. ${error.message}`);
    }
  }
}
