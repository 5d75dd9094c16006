import type { HostSetting } from "../openssh/config/host-block.js";
import { isSharedPath } from "../openssh/config/isolation.js";
import { quoteArgument } from "../openssh/config/syntax.js";
import { GtError } from "../system/errors.js";
import { requireOneLine } from "../system/text.js";

const RESERVED = new Map([
  ["hostname", "Use --hostname."],
  ["user", "Use --user."],
  ["port", "Use --port."],
  ["identityfile", "Use --path."],
  ["identitiesonly", "An alias always offers its own key alone."],
  ...["host", "match", "include"].map((keyword): [string, string] => [keyword, "It would end the alias's block."]),
]);
/** These take one path, in which a space is a part of the name. Other values are written as given. */
const ONE_PATH = [
  "identityagent",
  "certificatefile",
  "controlpath",
  "pkcs11provider",
  "securitykeyprovider",
  "revokedhostkeys",
];

/** Reads `Key=Value` into a line of a Host block. */
export function parseSshOption(option: string): HostSetting {
  const [, keyword, value] = /^([a-z][a-z0-9]*)\s*=\s*(\S.*?)\s*$/i.exec(requireOneLine("An ssh option", option)) ?? [];
  if (!keyword || !value) {
    throw new GtError(
      "invalid-input",
      `"${option}" is not an ssh option.`,
      "Write it as Key=Value, such as ProxyJump=bastion.",
    );
  }
  const name = keyword.toLowerCase();
  const hint = RESERVED.get(name);
  if (hint) throw new GtError("invalid-input", `${keyword} cannot be set with --option.`, hint);
  if (name === "controlpath" && isSharedPath(value)) {
    const message = `With ControlPath ${value}, aliases of one host would share a connection, and so an account.`;
    throw new GtError("invalid-input", message, "Put %n in the path, or use none.");
  }
  return [keyword, ONE_PATH.includes(name) && !/^(".*"|'.*')$/.test(value) ? quoteArgument(value) : value];
}
