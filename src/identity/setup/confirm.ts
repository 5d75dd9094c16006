import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { inParallel } from "../../system/parallel.js";
import { dirname } from "../../system/path.js";
import { tildePath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { readGlobalConfig } from "../../tools/git/config.js";
import { takeSurvey } from "../whoami/survey.js";
import { Keyring } from "./keyring.js";
import { isSameAddress } from "./model.js";
import type { Proposal, Row } from "./propose.js";
import { Observer } from "./sighting.js";

/** The proposal came from a model of git. This asks git itself, and returns where it does otherwise. */
export async function confirmProposal(context: Context, { rows }: Proposal): Promise<Problem[]> {
  const [survey, usual] = await Promise.all([takeSurvey(context, false), readGlobalConfig(context)]);
  const observer = new Observer(context, survey, new Keyring(context), usual);
  const problems: Problem[] = [];
  const examples = new Map(rows.filter(({ verdict }) => verdict.kind !== "free").map((row) => [kindOf(row), row]));
  await inParallel(examples.values(), async ({ repository: { path }, next }) => {
    const { email, keys } = await observer.sight(path);
    const wanted = next.key && "id" in next.key ? next.key : undefined;
    const fault = !isSameAddress(email, next.email)
      ? `commits as ${email ?? "nobody"}, not as ${next.email ?? "nobody"}`
      : wanted && !keys.some(({ id }) => id === wanted.id) && "connects with another key than was proposed";
    if (!fault) return;
    const fix = `gt -C ${shellQuote(path)} whoami   # or, to undo the whole setup: gt backup restore`;
    problems.push({ id: "not-as-proposed", message: `${tildePath(context, path)} now ${fault}.`, fix });
  });
  return problems;
}

/** git treats repositories alike that lie side by side, with the same owners and no settings of their own. */
function kindOf({ repository, step, next }: Row): string {
  const { path, remotes, keySource, holdsEmail, settledAs } = repository;
  const isSpecial = step || settledAs || keySource === "own";
  const urls = remotes.map(({ server, scopes, alias }) => [server?.id, scopes[1], alias]);
  return isSpecial ? path : JSON.stringify([dirname(path), urls, keySource, holdsEmail, next.email]);
}
