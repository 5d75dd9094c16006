import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { dirname } from "../../system/path.js";
import { tildePath } from "../../system/paths.js";
import { shellQuote } from "../../system/text.js";
import { readGlobalConfig } from "../../tools/git/config.js";
import { takeSurvey } from "../whoami/survey.js";
import { Keyring } from "./keyring.js";
import { isSameAddress, type Sighting } from "./model.js";
import type { Proposal, Row } from "./propose.js";
import type { Outcome } from "./rule-set.js";
import { Observer } from "./sighting.js";

/** The proposal came from a model of git. This asks git itself, and returns where it does otherwise. */
export async function confirmProposal(context: Context, { rows }: Proposal): Promise<Problem[]> {
  const [survey, usual] = await Promise.all([takeSurvey(context, false), readGlobalConfig(context)]);
  const observer = new Observer(context, survey, new Keyring(context), usual);
  const problems: Problem[] = [];
  const examples = new Map(rows.filter(({ verdict }) => verdict.kind !== "free").map((row) => [kindOf(row), row]));
  const expected = new Map(Array.from(examples.values(), ({ repository, next }) => [repository.path, next]));
  await observer.sightAll([...expected.keys()], (batch) => {
    for (const sighting of batch) {
      const fault = faultOf(sighting, expected.get(sighting.path) as Outcome);
      const fix = `gt -C ${shellQuote(sighting.path)} whoami   # or, to undo the whole setup: gt backup restore`;
      if (fault)
        problems.push({ id: "not-as-proposed", message: `${tildePath(context, sighting.path)} now ${fault}.`, fix });
    }
  });
  return problems;
}

function faultOf({ email, keys }: Sighting, { email: wantedEmail, key }: Outcome): string | undefined {
  if (!isSameAddress(email, wantedEmail)) return `commits as ${email ?? "nobody"}, not as ${wantedEmail ?? "nobody"}`;
  const isOtherKey = key && "id" in key && !keys.some(({ id }) => id === key.id);
  return isOtherKey ? "connects with another key than was proposed" : undefined;
}

/** git treats repositories alike that lie side by side, with the same owners and no settings of their own. */
function kindOf({ repository, step, next }: Row): string {
  const { path, remotes, keySource, holdsEmail, settledAs } = repository;
  const isSpecial = step || settledAs || keySource === "own";
  const urls = remotes.map(({ server, scopes, alias }) => [server?.id, scopes[1], alias]);
  return isSpecial ? path : JSON.stringify([dirname(path), urls, keySource, holdsEmail, next.email]);
}
