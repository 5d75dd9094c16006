// RefuseConnection: ssh gives up as soon as it reads one that applies, even under -G.
import { GtError, type Problem } from "../../../system/errors.js";
import { place, type SshConfig } from "./load.js";
import { type Resolution, settingsOf } from "./resolve.js";

export const REFUSED = "refused-by-config";
const COMPLAINT = /^(.*) line (\d+): RefuseConnection: (.*?)\r?$/m;

function refusal(host: string, where: string, reason = ""): Problem {
  return {
    id: REFUSED,
    message: `Your ssh config refuses connections to "${host}", by RefuseConnection in ${where}: ${reason}`,
    fix: `Remove that line, or narrow its block so that it leaves "${host}" out.`,
  };
}

export function refusalOf(resolution: Resolution): Problem | undefined {
  const [setting] = settingsOf(resolution, "refuseconnection");
  return setting && refusal(resolution.host, place(setting), setting.args[0]);
}

/** For an alias whose block is only staged. The line is named as it stands in `onDisk`, which the user sees. */
export function requireNotRefused(onDisk: SshConfig, alias: Resolution): void {
  const [staged] = settingsOf(alias, "refuseconnection");
  if (!staged) return;
  const twins = onDisk.blocks
    .flatMap(({ settings }) => settings)
    .filter(({ file, keyword, rest }) => file === staged.file && keyword === staged.keyword && rest === staged.rest);
  const setting = twins.find(({ block }) => block.header?.rest === staged.block.header?.rest) ?? staged;
  const { id, message, fix } = refusal(alias.host, place(setting), setting.args[0]);
  throw new GtError(id, message, fix);
}

export function refusalInLog(host: string, stderr: string): Problem | undefined {
  const [, file, line, reason] = COMPLAINT.exec(stderr) ?? [];
  return file === undefined ? undefined : refusal(host, place({ file, line: Number(line) }), reason);
}
