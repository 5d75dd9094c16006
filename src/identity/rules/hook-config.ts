import { join } from "../../system/path.js";
import { generatedDir, tildePath } from "../../system/paths.js";
import { shellPath } from "../../system/text.js";
import type { ConfigPair } from "../../tools/git/config-text.js";
import { rewritesOf } from "../../tools/git/url.js";
import type { Draft } from "../draft.js";
import { ownAddresses } from "./own-addresses.js";
import { shelteredIncludes } from "./shelter.js";

/** What the guard's hooks, and the rebase that older ones print, need in order to work without Node. */
export function hookPairs({ context, store, globals, includes }: Draft): ConfigPair[] {
  const conditional = includes.flatMap(({ entries }) => entries);
  const addresses = ownAddresses(store, conditional);
  // The hooks take longer only in a home where git's author or key can differ from what the rules say.
  const rewritesToAlias = rewritesOf([...globals, ...conditional]).some(({ to }) =>
    store.identities.some(({ alias }) => to.includes(alias)),
  );
  const needsCare = rewritesToAlias || shelteredIncludes(includes).length > 0 || store.sheltered !== undefined;
  const generated = tildePath(context, generatedDir(context));
  return [
    ...addresses.map(
      ({ alias, email, isFormer }): ConfigPair => [
        alias === null || isFormer ? "gittool.formerAuthor" : "gittool.author",
        `${alias ?? "-"} ${email}`,
      ],
    ),
    ["gittool.generated", generated],
    ...(needsCare ? [["gittool.needsCare", "true"] as ConfigPair] : []),
    ["alias.gt-reauthor", `!sh ${shellPath(join(generated, "reauthor"))}`],
  ];
}
