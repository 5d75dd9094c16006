import { findIdentity } from "../../store/store.js";
import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { disk } from "../../system/files.js";
import { shellQuote } from "../../system/text.js";
import type { Repository } from "../../tools/git/repository.js";
import { jjEmail } from "../../tools/jj/jj.js";
import { DOCTOR_FIX } from "../../tools/openssh/config/risks.js";
import type { Decision } from "../whoami/decision.js";
import type { Survey } from "../whoami/survey.js";
import { jjFilePath } from "./config.js";

/** In a work tree that jj shares with git: whether jj would record another address than the identity's. */
export async function jjProblems(
  context: Context,
  { store }: Survey,
  { root }: Repository,
  decision: Decision,
): Promise<Problem[]> {
  const meant = findIdentity(store, decision.alias)?.email;
  const actual = meant && (await jjEmail(context, root));
  if (!meant || actual === undefined || actual.toLowerCase() === meant.toLowerCase()) return [];
  const [cause, fix] = causeOf(context, decision, meant);
  const message = `jj would commit as ${actual || "nobody"}, but "${decision.alias}" has ${meant}: ${cause}.`;
  return [{ id: "author-jj", message, fix }];
}

function causeOf(
  context: Context,
  { kind, select, isCompiled }: Decision,
  email: string,
): [cause: string, fix: string] {
  const { JJ_EMAIL, JJ_CONFIG } = context.env;
  const byHand = `jj config set --repo user.email ${shellQuote(email)}`;
  if (JJ_EMAIL !== undefined) return ["JJ_EMAIL is set", "unset JJ_EMAIL"];
  if (JJ_CONFIG !== undefined) return ["with JJ_CONFIG set, it does not read gt's file", byHand];
  if (!isCompiled || !["default", "directory", "selection"].includes(kind))
    return ["it follows only folder rules, selections and the default", select];
  if (!disk.read(jjFilePath(context))?.includes(email)) return ["gt has yet to write its file for jj", DOCTOR_FIX];
  return ["a setting of jj's own beats gt's, or this jj is too old to read conf.d", byHand];
}
