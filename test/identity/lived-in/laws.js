// 1. Do no harm: whatever the commands were not about keeps its author, signer, account, route and hooks.
// 2. Right or loud: where a rule or selection applies, the commit and the connection are that identity's. If git
//    cannot comply, the command that made the rule says so, whoami exits 1, and the guard stops the commit.
import { COMMANDS } from "./commands.js";
import { authorOf, commitFaults, connectionFaults, rightOutcomes } from "./faults.js";
import { hostName } from "./ingredients.js";
import { AS_BEFORE, authorClaim, IDENTITIES, keyClaim, obstacles, repositoryAt, USER } from "./model.js";

import { followWebAdvice } from "./web.js";

const MOST_MENDS = 4;
const textsOf = (faults) => faults.map(({ text }) => text);

export async function holdLaws(trial) {
  const breaches = [];
  const loud = [];
  const note = ({ path }, texts) => breaches.push(...texts.map((text) => `${path}: ${text}`));
  for (const attempt of trial.attempts) {
    const { repository } = attempt;
    const state = await examine(trial, attempt);
    note(repository, await otherClientBreaches(trial, repository));
    if (state.faults.length === 0) {
      trial.count(authorClaim(trial.model, repository) ? "right" : "as before");
      if (state.logins > 0) trial.count("right over HTTPS");
      note(repository, [...quietBreaches(trial, repository, state), ...(await historyBreaches(trial, repository))]);
      continue;
    }
    const standing = obstacles(trial.model, repository);
    const excuseOf = ({ kind, claim }) =>
      standing.find(({ excuses }) => excuses.includes(kind) && (claim || kind !== "account"));
    const unexcused = state.faults.filter((fault) => !excuseOf(fault));
    note(
      repository,
      textsOf(unexcused).map((text) => `${text} (whoami exits ${state.whoami.status})`),
    );
    if (unexcused.length === 0)
      loud.push({ attempt, ...state, faults: state.faults.map((fault) => ({ ...fault, ...excuseOf(fault) })) });
  }
  for (const state of loud) note(state.attempt.repository, await loudnessBreaches(trial, state));
  // A mend may change the other repository too, so only one is followed.
  if (loud[0]?.whoami.status === 1) note(loud[0].attempt.repository, await mendBreaches(trial, loud[0]));
  return breaches;
}

/** An identity that applies to an HTTPS remote, and was never given an account. */
function isUnnamed(model, { id, fix }) {
  return id === "no-account" && model.identities[/set (\w+) --account/.exec(fix)[1]].accountBy === undefined;
}

async function askWhoami({ gt }, { path }) {
  const { status, stdout, error } = await gt(["whoami", "--json"], path);
  return { status, problems: error ? [{ id: "error", message: error, fix: "" }] : JSON.parse(stdout).problems };
}

/** Commits, connects and asks whoami. Where whoami or the guard objects, every claimed remote is tried. */
async function examine(trial, attempt) {
  const { model, judges } = trial;
  const { repository } = attempt;
  const whoami = await askWhoami(trial, repository);
  const first = await judges.commit(repository);
  const commit = first.isStopped ? await judges.commit(repository, ["--no-verify"]) : first;
  const faults = commitFaults(model, repository, commit, repository.before);
  if (!first.failure && model.ingredients.hook !== "none" && !first.ranHook)
    faults.push({ kind: "hook", text: "the user's own hook did not run" });

  const others = Object.entries(repository.remotes)
    .flatMap(([name, remote]) => ["fetch", "push"].map((way) => ({ way, repository, name, remote })))
    .filter((other) => other.name !== attempt.name || other.way !== attempt.way)
    .filter((other) => other.remote.isOrphan || !rightOutcomes(model, other).includes(AS_BEFORE));
  let logins = 0;
  for (const each of [attempt, ...others]) {
    if (each !== attempt && (faults.length > 0 || (whoami.status === 0 && !first.isStopped))) break;
    const seen = await judges.connect(each);
    if (seen.login in IDENTITIES) logins += 1;
    faults.push(...connectionFaults(model, each, seen, each.before ?? seen));
  }
  return { faults, whoami, commit, logins, stop: first.isStopped && first.failure };
}

/** Where all is right, nothing objects. */
function quietBreaches({ model, steps }, repository, { whoami, commit, stop }) {
  const claim = authorClaim(model, repository);
  const first = model.identities[model.first?.alias];
  // Even while signing is off, `git commit -S` would use an identity's key that became the global one.
  const isDue = ({ id, fix }) =>
    (id === "signing-key" && !claim && /--unset-all user\.signingkey/.test(fix)) || isUnnamed(model, { id, fix });
  const alarms = [
    ...(stop ? [`all is right, but the guard stops the commit (${stop})`] : []),
    ...whoami.problems
      .filter((problem) => !isDue(problem))
      .map(({ id, message }) => `all is right, but whoami says ${id}: ${message}`),
  ];
  // The key of `personal` is the user's own, whichever address that identity has by now.
  const signsForOthers = model.signsLater && !model.hasStoppedSigning && model.first.alias !== "personal";
  if (signsForOthers && !claim && !commit.author.includes(`<${first.email}>`)) {
    const isAnnounced = /sign/i.test(steps[model.first.by].said);
    return [
      ...(isAnnounced ? [] : ["add did not say that its key became the global signing key"]),
      ...(whoami.status === 1 ? [] : [`whoami passes ${commit.signer} as the signer of ${commit.author}`]),
    ];
  }
  // With two keys on offer, the account is right only while the agent's order stays as it is.
  const isRightByLuck = obstacles(model, repository).some(({ excuses }) => excuses.includes("account"));
  const isClaimed = Object.values(repository.remotes).some((remote) => keyClaim(model, repository, remote));
  return isRightByLuck && isClaimed ? [] : alarms;
}

async function loudnessBreaches(trial, { attempt: { repository }, faults, whoami, stop }) {
  const { model, steps, judges, gt, count } = trial;
  const breaches = [];
  const what = `${faults[0].text}, as ${faults[0].name}`;
  count(`loud: ${faults[0].name}`);
  const isUnwarned = ({ warning, claim }) => {
    const step = steps[claim?.by];
    const warnings = step?.said.split("\n").filter((line) => line.startsWith("warning:"));
    return warning && step?.words[0] === "gt" && !warnings.some((line) => warning.test(line));
  };
  const unwarned = faults.find(isUnwarned);
  if (unwarned) breaches.push(`${steps[unwarned.claim.by].words.join(" ")} gave no warning, though ${what}`);
  if (whoami.status !== 1) breaches.push(`whoami passes, though ${what}`);
  if (stop || faults.every(({ sparesCommits }) => sparesCommits)) return breaches;
  if (!model.isGuarded && !repository.isGuarded) {
    await gt(["guard", "install"], repository.path);
    if ((await judges.commit(repository)).isStopped) return breaches;
  }
  return [...breaches, `the guard lets the commit through, though ${what}`];
}

/** Does as whoami says until it is content. Then all must be right. */
async function mendBreaches(trial, { attempt, whoami }) {
  const { repository } = attempt;
  const meant = authorClaim(trial.model, repository)?.alias;
  const mends = [];
  for (let { problems } = whoami; mends.length < MOST_MENDS; ) {
    const { fix } = problems.find((problem) => !isUnnamed(trial.model, problem)) ?? {};
    if (!fix) break;
    mends.push(fix);
    for (const command of fix.split(" && ")) {
      const { status, stderr, error } = await runMend(trial, attempt, command);
      // doctor exits 1 for anything else that it finds, too.
      if (error || (status !== 0 && command !== "gt doctor --fix"))
        return [`the mend \`${fix}\` failed: ${error ?? stderr.trim()}`];
    }
    ({ problems } = await askWhoami(trial, repository));
  }
  trial.count("mended");
  const state = await examine(trial, attempt);
  const chosen = authorClaim(trial.model, repository)?.alias;
  return [
    ...(chosen === meant ? [] : [`the repository is ${chosen}'s, not ${meant ?? "the user's own"}`]),
    ...(state.faults.length > 0 ? textsOf(state.faults) : quietBreaches(trial, repository, state)),
  ].map((text) => `after the mend \`${mends.join("; ")}\`, ${text}`);
}

async function runMend({ home, model, gt }, attempt, fix) {
  const { repository } = attempt;
  const run = (script) => home.run("sh", ["-c", script], { cwd: repository.path });
  // Without the user's own command, what went through it is no longer as before, and that was their choice.
  if (/unset.* (GIT_SSH_COMMAND|core\.sshCommand)/i.test(fix)) {
    attempt.before = undefined;
    if (fix.includes("GIT_SSH_COMMAND")) model.ingredients = { ...model.ingredients, sshCommand: "none" };
    else repository.local = "none";
  }
  // The user has chosen to stop signing where no identity applies.
  if (fix.endsWith("--unset-all commit.gpgsign")) model.hasStoppedSigning = true;
  if (/^Take |set-url.* https:|credential\./.test(fix)) attempt.before = undefined;
  if (await followWebAdvice(home, model.ingredients, fix)) return { status: 0 };
  const [, variables] = /^unset ([A-Z_ ]+)$/.exec(fix) ?? [];
  for (const name of variables?.split(" ") ?? []) delete home.env[name];
  if (!fix.startsWith("gt ")) return run(fix);

  const args = (await run(`printf '%s\\n' ${fix.slice("gt ".length)}`)).stdout.trimEnd().split("\n");
  const [, alias, keepsUrls] = /^gt ssh select (\w+)( --keep-urls)?$/.exec(fix) ?? [];
  if (alias in model.identities && keepsUrls) repository.selection = { alias };
  else if (alias in model.identities) COMMANDS.select.means(model, { alias, path: repository.path });
  return gt(args, repository.path);
}

/** Clients that read only a part of git's config. */
async function otherClientBreaches({ model, judges, count }, repository) {
  const { selection, remotes } = repository;
  if (selection) {
    count("a container");
    const author = await judges.authorInContainer(repository);
    return author === authorOf(model, selection.alias) ? [] : [`in a container, the author is ${author}`];
  }
  const { server, isOrphan } = remotes.origin;
  const hasDefault = model.rules.some(({ isDefault, alias }) => isDefault && IDENTITIES[alias].server === server);
  if (!keyClaim(model, repository, remotes.origin)?.dir || hasDefault || isOrphan) return [];
  count("a library");
  const url = await judges.urlForLibraries(repository);
  return url.toLowerCase().includes(hostName(model.ingredients, server)) ? [] : [`libgit2 is handed ${url}`];
}

/** A commit from before, under the global address, is the user's own, and wrong once the repository is another's. */
async function historyBreaches({ scenario, model, judges, gt, count }, repository) {
  const { before, path } = repository;
  const identity = model.identities[authorClaim(model, repository)?.alias];
  if (!identity || identity.email === USER.email || !before?.author.includes(USER.email)) return [];
  if (repositoryAt(scenario, path).isAbsent) return [];
  count("an old commit");
  const breaches = [];
  const { stdout } = await gt(["audit", "--json"], path);
  if (!stdout.includes(before.hash)) breaches.push("audit misses a commit under the global address");
  const push = { way: "push", repository, remote: repository.remotes.origin };
  if (rightOutcomes(model, push).join() !== authorClaim(model, repository).alias) return breaches;
  if (!model.isGuarded && !repository.isGuarded) await gt(["guard", "install"], path);
  if (!(await judges.isPushStopped(repository)))
    breaches.push("the guard lets a commit under the global address be pushed");
  return breaches;
}
