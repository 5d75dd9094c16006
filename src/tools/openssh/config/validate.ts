import type { Context } from "../../../system/context.js";
import type { Setting, SshConfig } from "./load.js";
import { areOrdinary } from "./match.js";

const ANY = /./;
const FLAG = /^(yes|no|true|false)$/i;
const NUMBER = /^\d{1,9}$/;
const PATH = /^[^$]+$/;

/** Common settings, with values that every supported OpenSSH accepts. */
const ONE_ARGUMENT = new Map(
  Object.entries({
    hostname: ANY,
    user: ANY,
    identityfile: ANY,
    certificatefile: ANY,
    controlpath: ANY,
    hostkeyalias: ANY,
    ignoreunknown: ANY,
    preferredauthentications: ANY,
    identityagent: PATH,
    userknownhostsfile: PATH,
    port: /^([1-9]\d{0,3}|[1-5]\d{4})$/,
    identitiesonly: FLAG,
    forwardagent: FLAG,
    compression: FLAG,
    hashknownhosts: FLAG,
    passwordauthentication: FLAG,
    pubkeyauthentication: FLAG,
    addkeystoagent: /^(yes|no|ask|confirm|\d{1,4}[smhd]?)$/,
    controlmaster: /^(yes|no|auto|ask|autoask)$/,
    controlpersist: /^(yes|no|\d{1,4}[smhd]?)$/,
    stricthostkeychecking: /^(yes|no|ask|off|accept-new)$/,
    serveraliveinterval: NUMBER,
    serveralivecountmax: NUMBER,
    connecttimeout: NUMBER,
  }),
);

function isSurelyValid({ keyword, args, block }: Setting): boolean {
  if (keyword === "host" || keyword === "include") return !args.includes("");
  if (keyword === "match") return areOrdinary(block.criteria ?? []);
  if (keyword === "proxycommand") return true;
  return args.length === 1 && (ONE_ARGUMENT.get(keyword)?.test(args[0] ?? "") ?? false);
}

/**
 * Throws if OpenSSH would reject the user's files. Which keywords and values it takes depends on its version
 * and platform, so ssh itself judges any line that is not plainly fine; most files have none.
 */
export async function validateSshConfig(context: Context, config: SshConfig): Promise<void> {
  const doubtful: Setting[] = [];
  const examine = (setting: Setting): void => {
    if (setting.keyword === "ignoreunknown" || !isSurelyValid(setting)) doubtful.push(setting);
  };
  config.blocks.forEach(({ header, settings, isSystem, isPerHost }) => {
    if (isSystem || isPerHost) return;
    if (header) examine(header);
    settings.forEach(examine);
  });
  if (doubtful.every(isSurelyValid)) return;
  const { submitLines } = await import("./submit.js");
  await submitLines(context, doubtful);
}
