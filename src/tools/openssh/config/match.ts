import type { Context } from "../../../system/context.js";
import { sshDoes, sshRelease } from "../installed.js";
import { hasWildcard, lowerCase, matchesList } from "./patterns.js";
import { nextToken } from "./syntax.js";

export interface Criterion {
  name: string;
  negated: boolean;
  argument: string | undefined;
}

/** `maybe`: only ssh can tell, as by running a command or looking at the network, or gt does not know the criterion. */
export type Verdict = "yes" | "no" | "maybe";

/** Those of a connection that git makes. */
export interface MatchFacts {
  originalHost: string;
  host: string;
  user: string;
  /** Empty where there is none, and `undefined` where only ssh can tell. */
  tag: string | undefined;
  sessionType: string;
  isFinalPass: boolean;
}

const WITHOUT_ARGUMENT = ["all", "canonical", "final"];
const ABOUT_NAMES = ["host", "originalhost", "user", "localuser"];

/** Whether gt can judge it without ssh. */
export function isDecidable({ name, argument = "" }: Criterion, isTagKnown: boolean): boolean {
  if (name === "tagged") return isTagKnown;
  if (name === "command") return matchesGitCommands(argument) !== undefined;
  return [...WITHOUT_ARGUMENT, ...ABOUT_NAMES, "sessiontype", "version"].includes(name);
}

/** Whether it can tell git's connections from a login. */
export function isAboutSession({ name }: Criterion): boolean {
  return name === "sessiontype" || name === "command";
}

/** `text` follows the keyword, and `args` are its words as on any other line. */
export function parseCriteria(context: Context, text: string, args: string[]): Criterion[] {
  // The two ways to split differ only in these characters.
  const isLikeOthers = /['\\]/.test(text) && sshDoes(context, "splits Match like other lines");
  const words = isLikeOthers ? args.flatMap((word) => /^(!?\w+)=(.*)$/s.exec(word)?.slice(1) ?? word) : tokensIn(text);
  const criteria: Criterion[] = [];
  for (let word = words.shift(); word && !word.startsWith("#"); word = words.shift()) {
    const name = word.replace(/^!/, "").toLowerCase();
    const argument = WITHOUT_ARGUMENT.includes(name) ? undefined : words.shift();
    criteria.push({ name, negated: word.startsWith("!"), argument });
  }
  return criteria;
}

function tokensIn(text: string): string[] {
  const [token, rest] = nextToken(text);
  return token === undefined || text === "" ? [] : [token, ...tokensIn(rest)];
}

/** Whether every version of OpenSSH that gt supports accepts these criteria. */
export function areOrdinary(criteria: Criterion[]): boolean {
  const withArgument = [...ABOUT_NAMES, "exec"];
  return (
    criteria.length > 0 &&
    criteria.every(({ name, argument }, index) => {
      if (name === "all") return index <= 1 && index === criteria.length - 1;
      return WITHOUT_ARGUMENT.includes(name) || (withArgument.includes(name) && /^[^#]/.test(argument ?? ""));
    })
  );
}

export function judge(context: Context, criteria: Criterion[], facts: MatchFacts): Verdict {
  let verdict: Verdict = "yes";
  for (const criterion of criteria) {
    const holds = test(context, criterion, facts);
    if (holds === undefined) verdict = "maybe";
    else if (holds === criterion.negated) return "no";
  }
  return verdict;
}

function test(context: Context, { name, argument = "" }: Criterion, facts: MatchFacts): boolean | undefined {
  switch (name) {
    case "all":
      return true;
    case "canonical":
    case "final":
      return facts.isFinalPass;
    case "host":
      return matchesList(lowerCase(facts.host), lowerCase(argument).split(","));
    case "originalhost":
      return matchesList(lowerCase(facts.originalHost), lowerCase(argument).split(","));
    case "user":
      return matchesList(facts.user, argument.split(","));
    case "localuser":
      return matchesList(context.account.name, argument.split(","));
    case "tagged":
      if (facts.tag === undefined) return undefined;
      return facts.tag === "" ? argument === "" : matchesList(facts.tag, argument.split(","));
    case "sessiontype":
      return matchesList(facts.sessionType, argument.split(","));
    case "command":
      return matchesGitCommands(argument);
    case "version": {
      const release = sshRelease(context);
      return release === undefined ? undefined : matchesList(release, argument.split(","));
    }
    default:
      return undefined;
  }
}

/** git's commands all start with `git-`. `undefined` where the list may match some of them and not others. */
function matchesGitCommands(list: string): boolean | undefined {
  const reach = (pattern: string): "all" | "some" | "none" => {
    const [start = ""] = pattern.split(/[*?]/);
    if (!start.startsWith("git-") && !("git-".startsWith(start) && hasWildcard(pattern))) return "none";
    return "git-".startsWith(start) && /^\*+$/.test(pattern.slice(start.length)) ? "all" : "some";
  };
  const patterns = list.split(",");
  const wanted = patterns.filter((pattern) => !pattern.startsWith("!")).map(reach);
  const excluded = patterns.filter((pattern) => pattern.startsWith("!")).map((pattern) => reach(pattern.slice(1)));
  if (excluded.includes("all") || wanted.every((each) => each === "none")) return false;
  return wanted.includes("all") && !excluded.includes("some") ? true : undefined;
}
