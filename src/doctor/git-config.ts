import type { Draft } from "../identity/draft.js";
import { compileForJj, jjFilePath } from "../identity/jj/config.js";
import { compile } from "../identity/rules/compile.js";
import { includeState } from "../identity/rules/global-include.js";
import { entryPath } from "../identity/rules/layout.js";
import { isDefaultRule } from "../identity/rules/precedence.js";
import { aliasNamed, type Survey } from "../identity/whoami/survey.js";
import { Change } from "../system/change/change.js";
import type { Context } from "../system/context.js";
import { isWritable, readFile } from "../system/files.js";
import { join } from "../system/path.js";
import { generatedDir, tildePath } from "../system/paths.js";
import { decodeText, shellQuote } from "../system/text.js";
import { type ConfigEntry, globalConfigPath, lastEntry } from "../tools/git/config.js";
import { REMOTE_URL_IN_INCLUDE } from "../tools/git/git.js";
import { findRepository } from "../tools/git/repository.js";
import { DOCTOR_FIX } from "../tools/openssh/config/risks.js";
import { type Finding, finding, orOk } from "./check.js";

/** Every change regenerates the git config and puts its include last, so this mend need only ask for one. */
function regenerating(each: Finding): Finding {
  return { ...each, mend: () => {} };
}

export function checkGenerated(context: Context, survey: Survey, own: Pick<Draft, "globals" | "includes">): Finding[] {
  const { store } = survey;
  const draft = { context, change: new Change(), store, ...own };
  const files = new Map(
    Array.from(compile(draft, survey.sshConfig), ([name, text]) => [join(generatedDir(context), name), text]),
  );
  const forJj = compileForJj(draft, survey.sshConfig);
  if (forJj) files.set(jjFilePath(context), forJj);
  const findings = store.identities
    .filter(({ alias }) => !aliasNamed(survey, alias))
    .map(({ alias }) =>
      finding(
        "alias-missing",
        "error",
        `The identity "${alias}" has no Host block any more.`,
        `Put it back, or run: gt ssh remove ${shellQuote(alias)}`,
      ),
    );
  if (files.size === 0) return findings;

  const [stale] = [...files].find(([path, text]) => decodeText(readFile(path) ?? Buffer.alloc(0)) !== text) ?? [];
  if (stale) {
    const message = `The generated file ${tildePath(context, stale)} is stale or missing.`;
    findings.push(regenerating(finding("generated-stale", "error", message, DOCTOR_FIX)));
  }
  const { lines, override } = includeState({ context, store, ...own });
  const file = globalConfigPath(context);
  const byHand = `${file} is read-only. Have it end with: [include] path = ${tildePath(context, entryPath(context))}`;
  const includeMend = isWritable(file) ? DOCTOR_FIX : byHand;
  if (lines.length === 0) {
    findings.push(
      regenerating(
        finding(
          "include-missing",
          "error",
          "Your global git config does not include gt's, so no rule applies.",
          includeMend,
        ),
      ),
    );
  } else if (override) {
    const message = `${override.key} in ${tildePath(context, override.file ?? "")} comes after gt's include, and overrides every rule.`;
    findings.push(regenerating(finding("include-overridden", "error", message, includeMend)));
  }
  return orOk(findings, "generated", "gt's git config is current, and included last.");
}

/** Regenerating shelters what the global config shows. An `includeIf` in the repository's own config must be noted. */
export function withShelter(failure: Finding): Finding {
  if (!REMOTE_URL_IN_INCLUDE.test(failure.message)) return failure;
  const mend = async ({ context, store }: Draft): Promise<void> => {
    const repository = await findRepository({ ...context, env: { ...context.env, GIT_CONFIG_GLOBAL: "/dev/null" } });
    if (repository?.config.some(({ key, scope }) => scope === "local" && key.startsWith("includeif.")))
      store.sheltered = [...new Set([...(store.sheltered ?? []), repository.commonDir])];
  };
  return { ...failure, mend };
}

export function checkUsualAuthor({ store }: Survey, globalConfig: ConfigEntry[]): Finding {
  const email = lastEntry(globalConfig, "user.email");
  if (email && store.requiresRule) {
    const message = `The default is none, but the global user.email, ${email.value}, lets git commit anywhere.`;
    return finding(
      "user-email",
      "warn",
      message,
      `git config --file ${shellQuote(email.file ?? "")} --unset user.email`,
    );
  }
  if (email) return finding("user-email", "ok", `Where no rule applies, user.email is ${email.value}.`);
  if (store.requiresRule) return finding("user-email", "ok", "Where no rule applies, git refuses to commit.");
  const hasDefault = store.rules.some(isDefaultRule);
  return finding(
    "user-email",
    "warn",
    "No user.email is set, so where no rule applies git guesses one.",
    hasDefault ? DOCTOR_FIX : "gt profile default --none # or name an alias in place of --none",
  );
}
