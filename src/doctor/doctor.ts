import { isGenerated } from "../identity/rules/layout.js";
import { deadRewriteProblems } from "../identity/whoami/dead-aliases.js";
import { type Survey, takeSurvey } from "../identity/whoami/survey.js";
import type { Context } from "../system/context.js";
import { GtError } from "../system/errors.js";
import { findProgram } from "../system/runner.js";
import { plural } from "../system/text.js";
import { readGlobalConfig } from "../tools/git/config.js";
import { conditionalIncludes } from "../tools/git/includes.js";
import { findRepository } from "../tools/git/repository.js";
import { requireLegibleKnownHosts } from "../tools/openssh/known-hosts.js";
import { checkAccounts } from "./accounts.js";
import { checkSpills } from "./agent-spill.js";
import { checkRoutes } from "./alias-route.js";
import { type Finding, finding, fromProblem, orOk } from "./check.js";
import { checkCargo, checkOthersDependencies } from "./clients.js";
import { checkGenerated, checkUsualAuthor, withShelter } from "./git-config.js";
import { checkGuard } from "./guard.js";
import { checkKeys } from "./keys.js";
import { checkOwnIncludes } from "./own-includes.js";
import { checkRepository } from "./repository.js";
import { checkServer } from "./server.js";
import { checkSettings } from "./settings.js";
import { checkSigning } from "./signing.js";
import { checkAliases, checkIgnoreUnknown, checkSpelling, checkSshFolder } from "./ssh-config.js";
import { checkSshHosts } from "./ssh-host.js";
import { checkStore } from "./store/check.js";
import { checkAgent, checkEnvironment, checkTool, GIT_TOOLS, OPTIONAL_TOOLS, SSH_TOOLS } from "./tools.js";
import { checkVault } from "./vault.js";

export interface DoctorScope {
  sshOnly?: boolean | undefined;
  gitOnly?: boolean | undefined;
}

/** Runs every check. It uses no network and changes nothing. */
export async function diagnose(context: Context, { sshOnly, gitOnly }: DoctorScope = {}): Promise<Finding[]> {
  const tools = [
    ...(sshOnly ? [] : GIT_TOOLS),
    ...(gitOnly ? [] : SSH_TOOLS),
    ...(sshOnly || gitOnly ? [] : OPTIONAL_TOOLS),
  ];
  const surveying = takeSurvey(context, false).catch(asFinding("ssh-config"));
  const groups = await Promise.all([
    Promise.all(tools.map((tool) => checkTool(context, tool))),
    checkEnvironment(context),
    attempt("settings", () => checkSettings(context)),
    checkStore(context),
    surveying.then((survey) => (Array.isArray(survey) ? survey : [])),
    gitOnly ? [] : surveying.then((survey) => sshChecks(context, Array.isArray(survey) ? undefined : survey)),
    sshOnly || !findProgram(context, "git")
      ? []
      : surveying
          .then((survey) => gitChecks(context, Array.isArray(survey) ? undefined : survey))
          .catch(asFinding("git-config")),
  ]);
  // A risk of the alias in use shows among the repository's problems too.
  const seen = new Set<string>();
  return groups.flat().filter(({ message }) => !seen.has(message) && seen.add(message));
}

/** A file that cannot be read is one more finding, and the checks that do not need it go on. */
function asFinding(id: string): (error: unknown) => Finding[] {
  return (error) => {
    if (!(error instanceof GtError)) throw error;
    const isOwnFile = error.code === "damaged-file" || error.code === "newer-format";
    return [finding(isOwnFile ? error.code : id, "error", error.message, error.hint)];
  };
}

function attempt(id: string, check: () => Finding[] | Promise<Finding[]>): Promise<Finding[]> {
  return Promise.resolve().then(check).catch(asFinding(id));
}

async function sshChecks(context: Context, survey: Survey | undefined): Promise<Finding[]> {
  const agent = checkAgent(context);
  const knownHosts = await attempt("known-hosts", () => {
    requireLegibleKnownHosts(context);
    return [];
  });
  const findings = [...checkSshFolder(context), ...knownHosts];
  if (survey) {
    const { findings: keyFindings, keys } = checkKeys(context, survey);
    const summary = `The ssh config is valid, with ${plural(survey.aliases.length, "alias", "aliases")}.`;
    const ignoring = await attempt("ssh-config", () => checkIgnoreUnknown(context, survey));
    findings.push(...orOk([...checkSpelling(survey.sshConfig), ...ignoring], "ssh-config", summary));
    if (survey.aliases.length > 0) {
      findings.push(...checkAliases(context, survey, keys), ...checkRoutes(context, survey));
      findings.push(...checkSshHosts(context, survey));
      findings.push(...(await checkSpills(context, survey, keys).catch(asFinding("git-config"))));
      findings.push(...orOk(keyFindings, "keys", "The keys are in order."));
    }
  }
  return [
    ...findings,
    await agent,
    ...(await checkVault(context, survey).catch(asFinding("vault"))),
    ...(await checkServer(context).catch(asFinding("server"))),
  ];
}

async function gitChecks(context: Context, survey: Survey | undefined): Promise<Finding[]> {
  // Where git dies in this repository, the global checks must go on, since their mend may be the cure.
  const [globalConfig, found] = await Promise.all([
    readGlobalConfig(context),
    findRepository(context).catch(asFinding("git-config")),
  ]);
  const [repository, failures] = Array.isArray(found) ? [undefined, found] : [found, []];
  const config = repository?.config ?? globalConfig;
  const globals = globalConfig.filter(({ file }) => !isGenerated(context, file));
  const own = { globals, includes: await conditionalIncludes(context, globals) };
  const handMade = [...failures.map(withShelter), ...checkOwnIncludes(context, survey, own)];
  if (!survey) return handMade;
  const groups = await Promise.all([
    checkGenerated(context, survey, own),
    handMade,
    deadRewriteProblems(context, survey, globalConfig).map((problem) => fromProblem(problem)),
    checkUsualAuthor(survey, globalConfig),
    checkAccounts(context, survey, globalConfig),
    attempt("allowed-signers", () => checkSigning(context, survey, config, globalConfig)),
    checkGuard(context, globalConfig, repository),
    attempt("cargo-git-cli", () => checkCargo(context, survey)),
    repository ? checkRepository(context, survey, repository) : [],
    repository ? checkOthersDependencies(context, survey, repository) : [],
  ]);
  return groups.flat();
}
