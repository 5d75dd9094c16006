import { diceFor } from "./dice.js";
import { chooseIngredients, chooseRepositories, INGREDIENTS, urlOf } from "./ingredients.js";
import { chooseCommands, planOf } from "./plan.js";
import { WEB_INGREDIENTS, withWeb } from "./web.js";

const plainOf = (name) => Object.keys({ ...INGREDIENTS, ...WEB_INGREDIENTS }[name])[0];

export function scenarioFor(seed) {
  const dice = diceFor(seed);
  const ingredients = chooseIngredients(dice);
  const repositories = chooseRepositories(dice, ingredients);
  const commands = chooseCommands(dice, { ingredients, repositories });

  // A connection is the dearest thing here, so a home tries one for each repository, and one from outside.
  const tries = repositories.map(({ remotes }) => ({
    way: dice.pick(["fetch", "push"]),
    name: dice.pick(Object.keys(remotes)),
  }));
  const way = dice.weighted({ clone: 2, npm: 1, go: 1 });
  const { origin } = dice.pick(repositories).remotes;
  const spelling = { clone: origin.spelling, npm: dice.pick(["ssh", "scp"]), go: "https" }[way];
  const outside = { way, remote: { ...origin, spelling }, path: `${dice.pick(["work", "src"])}/fresh` };
  const scenario = { ingredients, repositories, commands, tries, outside, checksHistory: dice.chance(0.12) };
  return withWeb(diceFor(`web ${seed}`), scenario);
}

/** The same home with one thing less, in each possible way. */
export function* simpler(scenario) {
  const { ingredients, repositories, commands } = scenario;
  for (const command of commands.toReversed())
    yield { ...scenario, commands: commands.filter((other) => other !== command) };
  for (const name of Object.keys(ingredients).filter((each) => ingredients[each] !== plainOf(each)))
    yield { ...scenario, ingredients: { ...ingredients, [name]: plainOf(name) } };
  for (const [index, repository] of repositories.entries()) {
    const changed = (changes) => ({
      ...scenario,
      repositories: repositories.with(index, { ...repository, ...changes }),
    });
    const { origin, upstream } = repository.remotes;
    if (upstream) yield changed({ remotes: { origin } });
    if (repository.local !== "none") yield changed({ local: "none" });
    if (origin.spelling !== "scp")
      yield changed({ remotes: { ...repository.remotes, origin: { ...origin, spelling: "scp" } } });
  }
}

export function describeScenario(scenario) {
  const { ingredients, repositories } = scenario;
  const unusual = Object.entries(ingredients).filter(([name, value]) => value !== plainOf(name));
  const describeRepository = ({ path, remotes, local, parent, isAbsent }) => [
    `${path}${parent ? " (submodule)" : ""}${isAbsent ? " (not cloned yet)" : ""}`,
    ...Object.entries(remotes).map(([name, remote]) => `${name}=${urlOf(ingredients, remote)}`),
    ...(local === "none" ? [] : [`local=${local}`]),
  ];
  const typed = ({ words, cwd }) =>
    (cwd === "." ? "" : `(in ${cwd}) `) + words.join(" ").replace(/ --name \w+ Name/, "");
  return [
    `home: ${unusual.map((pair) => pair.join("=")).join(" ") || "plain"}`,
    `with: ${repositories.map((repository) => describeRepository(repository).join(" ")).join("; ")}`,
    `runs: ${planOf(scenario).steps.map(typed).join("; ")}`,
  ];
}
