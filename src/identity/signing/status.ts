import type { Context } from "../../system/context.js";
import type { Problem } from "../../system/errors.js";
import { configValue, isTrue, readGlobalConfig } from "../../tools/git/config.js";
import { findRepository } from "../../tools/git/repository.js";
import { tryReadKeyFile } from "../../tools/openssh/key-file.js";
import { takeSurvey } from "../whoami/survey.js";
import {
  isTrusted,
  readSigners,
  SIGNERS_KEY,
  signersPath,
  signingKeyOf,
  signingKeySetting,
} from "./allowed-signers.js";
import { signingProblems } from "./problems.js";

export interface SigningStatus {
  format: string;
  signingKey: string | null;
  /** The alias whose key that is. */
  alias: string | null;
  email: string | null;
  signsEveryCommit: boolean;
  allowedSignersFile: string | null;
  inAllowedSigners: boolean;
  problems: Problem[];
}

/** How git would sign in the context's folder. */
export async function signingStatus(context: Context): Promise<SigningStatus> {
  const [repository, survey] = await Promise.all([findRepository(context), takeSurvey(context, false)]);
  const config = repository?.config ?? (await readGlobalConfig(context));
  const key = signingKeyOf(context, config);
  const owner = key && survey.aliases.find(({ keyFile }) => tryReadKeyFile(keyFile)?.publicKey?.blob === key.blob);
  const signersFile = configValue(config, SIGNERS_KEY) ? signersPath(context, config) : undefined;
  return {
    format: configValue(config, "gpg.format") ?? "openpgp",
    signingKey: signingKeySetting(context, config) ?? null,
    alias: owner?.host ?? null,
    email: configValue(config, "user.email") ?? null,
    signsEveryCommit: isTrue(configValue(config, "commit.gpgsign")),
    allowedSignersFile: signersFile ?? null,
    inAllowedSigners: key !== undefined && signersFile !== undefined && isTrusted(readSigners(signersFile), key),
    problems: signingProblems(context, survey, config),
  };
}
