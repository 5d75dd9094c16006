import type { Store } from "../../store/types.js";
import type { Context } from "../../system/context.js";
import { join } from "../../system/path.js";
import { generatedDir, tildePath } from "../../system/paths.js";
import { portableRealPath } from "../../system/portable-path.js";
import { shellPath } from "../../system/text.js";
import { type ConfigPair, literalPattern } from "../../tools/git/config-text.js";
import { rewritesOf } from "../../tools/git/url.js";
import { hasUnknownPort, namedOrigins, webOrigins } from "../accounts/origins.js";
import type { Draft } from "../draft.js";
import { ownAddresses } from "./own-addresses.js";
import type { ServiceLookup } from "./service.js";
import { shelteredIncludes } from "./shelter.js";

/** What the guard's hooks, `gt gh`, and the rebase that older ones print, need in order to work without Node. */
export function hookPairs({ context, store, globals, includes }: Draft, serviceOf: ServiceLookup): ConfigPair[] {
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
    ...(store.identities.some(({ account }) => account) ? webPairs(store, serviceOf) : []),
    ...toolPairs(context, store, serviceOf),
    ["gittool.generated", generated],
    ...(needsCare ? [["gittool.needsCare", "true"] as ConfigPair] : []),
    ["alias.gt-reauthor", `!sh ${shellPath(join(generated, "reauthor"))}`],
  ];
}

/** `ALIAS ACCOUNT ORIGIN`, with `-` for no account. The origin is a pattern for sh. */
function webPairs({ identities }: Store, serviceOf: ServiceLookup): ConfigPair[] {
  return identities.flatMap(({ alias, account = "-" }) => {
    const service = serviceOf(alias);
    const ends = service && hasUnknownPort(service) ? ["", ":*"] : [""];
    return (service ? namedOrigins(service) : [])
      .flatMap((origin) => ends.map((end) => literalPattern(origin) + end))
      .map((origin): ConfigPair => ["gittool.web", `${alias} ${account} ${origin}`]);
  });
}

/** For `gt gh`: `ALIAS ACCOUNT KIND WEB-HOST SSH-NAME...`, and `ALIAS FOLDER` for where there is no repository. */
function toolPairs(context: Context, { identities, rules }: Store, serviceOf: ServiceLookup): ConfigPair[] {
  const forges = identities.flatMap(({ alias, account = "-" }): ConfigPair[] => {
    const service = serviceOf(alias);
    const [origin] = service ? webOrigins(service) : [];
    if (!service || !origin) return [];
    const names = [...service.names, ...service.aliases].map((name) => name.toLowerCase());
    return [
      ["gittool.forge", [alias, account, service.kind ?? "-", origin.replace("https://", ""), ...names].join(" ")],
    ];
  });
  const folders = rules.flatMap(({ alias, dir }): ConfigPair[] =>
    dir ? [["gittool.folder", `${alias} ${portableRealPath(context, dir)}`]] : [],
  );
  return [...forges, ...folders];
}
