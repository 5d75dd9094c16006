import type { ApiKind } from "../../../store/types.js";
import type { Context, Environment } from "../../../system/context.js";
import { GtError } from "../../../system/errors.js";
import { findProgram, run } from "../../../system/runner.js";
import { canonicalHost, knownForge } from "../hosts.js";
import type { TokenVariable } from "./dialect.js";
import { DIALECTS } from "./dialects.js";

export interface Token {
  value: string;
  source: string;
  /** Where it is known to be gh's login, or the one that a CI job is given. */
  issuer?: "gh" | "job" | undefined;
  /** The name under which gh keeps it. */
  host?: string;
}

export const JOB_TOKEN_ADVICE =
  "A job's own token (Actions' GITHUB_TOKEN, GitLab's CI_JOB_TOKEN) can never manage keys. Keep another token in a secret, and pass it as GITTOOL_FORGE_TOKEN.";

export interface ForgeHost {
  host: string;
  kind: ApiKind;
  apiUrl?: string | undefined;
}

/** Tokens are kept under a forge's web name, which need not be its name for SSH. */
function namesOf({ host, apiUrl = "" }: ForgeHost): string[] {
  if (knownForge(host) || !URL.canParse(apiUrl)) return [host];
  const { hostname } = new URL(apiUrl);
  const parent = hostname.replace(/^api\./, "");
  return [...new Set([host, knownForge(parent) ? canonicalHost(parent) : hostname])];
}

function variablesFor(forge: ForgeHost, env: Environment): TokenVariable[] {
  const own = { name: "GITTOOL_FORGE_TOKEN", host: env.GITTOOL_FORGE_HOST?.toLowerCase() || undefined };
  const names = namesOf(forge);
  const variables = [own, ...names.flatMap((name) => DIALECTS[forge.kind].tokenVariables(name, env))];
  return variables.filter(({ host }) => host === undefined || names.includes(host));
}

/**
 * The token for one host. `others` are the further hosts of the same run: a variable that could be meant for one
 * of them is sent to none.
 */
export async function findToken(
  context: Context,
  forge: ForgeHost,
  others: ForgeHost[],
  kept: () => Promise<Token | undefined>,
): Promise<Token> {
  const { env } = context;
  const rivals = others.filter(({ host }) => host !== forge.host);
  const isContested = (name: string): boolean =>
    rivals.some((rival) => variablesFor(rival, env).some((variable) => variable.name === name));
  const candidates = [...new Set(variablesFor(forge, env).map(({ name }) => name))];
  const name = candidates.find((candidate) => env[candidate]?.trim() && !isContested(candidate));
  const token = name ? tokenIn(env, name) : ((await kept()) ?? (await askGh(context, forge)));
  if (token) return token;

  const contested = candidates.find((candidate) => env[candidate]?.trim());
  const elsewhere = DIALECTS[forge.kind].tokenVariables(forge.host, env).find((variable) => env[variable.name]?.trim());
  const isMaybeSame = elsewhere?.host && !knownForge(elsewhere.host) && !knownForge(forge.host) && !forge.apiUrl;
  const ifSame = isMaybeSame
    ? `If that is the same forge, give --api-url ${DIALECTS[forge.kind].apiUrl(elsewhere.host ?? "", env)}\n`
    : "";
  throw contested
    ? new GtError(
        "no-token",
        `${contested} could be meant for any of several hosts, so gt sent it to none.`,
        "Take one host at a time, or set GITTOOL_FORGE_HOST.",
      )
    : new GtError(
        "no-token",
        `There is no token for ${forge.host}${elsewhere ? `: ${elsewhere.name} is for ${elsewhere.host}` : ""}.`,
        env.GITHUB_ACTIONS || env.CI_JOB_TOKEN
          ? JOB_TOKEN_ADVICE
          : `${ifSame}Set ${candidates.slice(0, 2).join(" or ")}${forge.kind === "github" ? ", or run: gh auth login" : "."}`,
      );
}

export function requireUsableToken(token: Token): Token {
  if (/^[\x21-\x7e]+$/.test(token.value)) return token;
  throw new GtError(
    "bad-token",
    `The token from ${token.source} has a space or an odd character in it.`,
    "Copy it again.",
  );
}

function tokenIn(env: Environment, name: string): Token {
  const value = env[name]?.trim() ?? "";
  // An App's token starts the same way, and may manage deploy keys. So it is tried all the same.
  const isJobs = value === env.CI_JOB_TOKEN || (Boolean(env.GITHUB_ACTIONS) && value.startsWith("ghs_"));
  return { value, source: name, issuer: isJobs ? "job" : undefined };
}

async function askGh(context: Context, forge: ForgeHost): Promise<Token | undefined> {
  if (forge.kind !== "github" || !findProgram(context, "gh")) return undefined;
  // gh would hand back a variable that was ruled out above.
  const env = {
    GH_TOKEN: undefined,
    GITHUB_TOKEN: undefined,
    GH_ENTERPRISE_TOKEN: undefined,
    GITHUB_ENTERPRISE_TOKEN: undefined,
  };
  for (const host of namesOf(forge)) {
    const { status, stdout } = await run(context, "gh", ["auth", "token", "--hostname", host], { env, expect: "any" });
    if (status === 0 && stdout.trim()) return { value: stdout.trim(), source: "`gh auth token`", issuer: "gh", host };
  }
  return undefined;
}
