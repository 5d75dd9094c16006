// One home's life: look, run the commands, look again.
import { rmSync } from "node:fs";
import { connectionFaults, rightOutcomes } from "./faults.js";
import { furnishHome, furnishHook, furnishRepository } from "./furnish.js";
import { pathOf, urlOf } from "./ingredients.js";
import { createJudges } from "./judges.js";
import { holdLaws } from "./laws.js";
import { AS_BEFORE, authorClaim, IDENTITIES, repositoryAt } from "./model.js";
import { planOf } from "./plan.js";
import { remember } from "./web.js";

/** Resolves to each breach of the laws, as a line. `count` is told what was judged. */
export async function runTrial(world, scenario, count = () => {}) {
  const { model, steps } = planOf(scenario);
  const home = await furnishHome(world, scenario);
  try {
    const judges = createJudges(world, home, scenario.ingredients);
    const gt = (args, cwd) => world.gt(home, args, cwd);
    const trial = { world, home, scenario, model, steps, judges, gt, count, ...chooseAttempts(scenario, model) };
    await lookBefore(trial);
    const failure = await runSteps(trial);
    if (failure) return [failure];

    const { outside } = trial;
    const faults = connectionFaults(model, outside, await judges.connect(outside), outside.before);
    count(`${outside.way}, ${outside.before ? "as before" : "by a rule"}`);
    const breaches = await holdLaws(trial);
    // A clone is not there yet to be loud in, so the warning is all that there can be.
    const isRuleItself = (step) =>
      step?.words.some((word) => word.endsWith(`/${pathOf(outside.remote).toLowerCase()}`));
    const hasNoSuffix = !urlOf(scenario.ingredients, outside.remote).endsWith(".git");
    const isWarned = ({ kind, claim }) => {
      const step = steps[claim?.by];
      if (kind === "login") return /warning:.*will not be/.test(step?.said);
      if (outside.way === "clone") return kind === "account" && /warning:.*GIT_SSH_COMMAND/.test(step?.said);
      return kind !== "route" && hasNoSuffix && isRuleItself(step) && /warning:.*end in \.git/.test(step.said);
    };
    return [...faults.filter((fault) => !isWarned(fault)).map(({ text }) => `outside: ${text}`), ...breaches];
  } finally {
    await home.dispose();
  }
}

function chooseAttempts({ tries, outside: { way, remote, path } }, model) {
  const attempts = model.repositories.flatMap((repository, index) => {
    const name = tries[index].name in repository.remotes ? tries[index].name : "origin";
    return repository.isAbsent ? [] : { way: tries[index].way, repository, name, remote: repository.remotes[name] };
  });
  return { attempts, outside: { way, remote, repository: way === "clone" ? { path } : undefined } };
}

/** Sees what must stay as it is. A repository that is yet to be cloned is stood in for. */
async function lookBefore({ home, scenario, model, judges, attempts, outside }) {
  const present = attempts.map(({ repository }) => repository);
  const originalOf = ({ path }) => repositoryAt(scenario, path);
  for (const repository of present) {
    const original = originalOf(repository);
    furnishRepository(home, scenario.ingredients, original.isAbsent ? repository : original);
  }
  const usesWeb = scenario.ingredients.helper !== "none";
  const signIn = async (account) => {
    for (const server of usesWeb ? ["main", "second"] : []) await remember(home, scenario.ingredients, server, account);
  };
  await signIn("other");
  await signIn("old");
  for (const attempt of [...attempts, outside]) {
    if (!rightOutcomes(model, attempt).some((right) => right === AS_BEFORE || (usesWeb && right === "https"))) continue;
    attempt.before = await judges.connect(attempt);
    if (attempt.before.login === "other") await signIn("old");
    if (attempt.before.failure)
      throw new Error(`${urlOf(scenario.ingredients, attempt.remote)} failed without gt: ${attempt.before.failure}`);
  }
  for (const repository of present) {
    const { isAbsent, path } = originalOf(repository);
    if (!authorClaim(model, repository) || (scenario.checksHistory && !isAbsent)) {
      repository.before = await judges.commit(repository);
      if (repository.before.failure) throw new Error(`No commit without gt: ${repository.before.failure}`);
    }
    if (isAbsent) rmSync(home.at(path), { recursive: true });
  }
}

async function runSteps({ world, home, scenario, steps, judges, gt, count }) {
  for (const step of steps) {
    const { verb, alias, cwd, words } = step;
    const [program, ...args] = words;
    const result = await world.watch(() => (program === "gt" ? gt(args, cwd) : home.run(program, args, { cwd })));
    step.said = result.stdout + result.stderr;
    if (verb) count(verb);
    // doctor exits 1 for what it finds and may not mend.
    if (result.error || (result.status !== 0 && verb !== "doctor"))
      return `${words.join(" ")} failed: ${result.error ?? step.said.trim()}`;
    if (verb === "add" && alias !== "personal") judges.register(alias, home.read(`.ssh/id_ed25519_${alias}.pub`));
    if (verb === "account") await remember(home, scenario.ingredients, IDENTITIES[alias].server, alias);
    if (!verb?.startsWith("clone")) continue;
    furnishHook(home, scenario.ingredients, step);
    const account = result.seen[0]?.account;
    const isLoud = home.env.GIT_SSH_COMMAND && (program === "git" || /warning:.*GIT_SSH_COMMAND/.test(step.said));
    if (account !== alias && !isLoud) return `${words.join(" ")} connected as ${account}`;
  }
}
