import { GtError } from "../../system/errors.js";
import { decodeSaved } from "../../system/text.js";
import { refsSlip } from "./globs.js";
import { isName } from "./names.js";
import { POLICY_VERSION, type Policy, subjectFault, toGrant, toProtection } from "./policy.js";

/** Each adds its line to the policy, or returns what is wrong with it. */
type Reader = (policy: Policy, words: string[], line: number) => string | undefined;

const READERS: Record<string, Reader> = {
  grant({ grants, version }, words, line) {
    const grant = words.length > 4 ? "a grant has at most one ref glob" : toGrant(...words);
    if (typeof grant === "string") return grant;
    grants.push({ ...grant, line });
    return version.number > 1 && words[3] !== undefined ? refsSlip(words[3]) : undefined;
  },
  protect({ protections }, [repos, refs, keyword, ...allow], line) {
    if (keyword !== undefined && (keyword !== "allow" || allow.length === 0))
      return 'after the ref glob, only "allow WHO..." may follow';
    const protection = toProtection(repos, refs, keyword ? allow : undefined);
    if (typeof protection === "string") return protection;
    protections.push({ ...protection, line });
    return undefined;
  },
  group({ groups }, [name = "", ...members], line) {
    groups.push({ name, members, line });
    return isName(name) ? members.map(subjectFault).find(Boolean) : `"${name}" is not the name of a group`;
  },
  admin({ admins }, names, line) {
    admins.push({ names, line });
    const odd = names.find((name) => !isName(name));
    return odd === undefined ? undefined : `"${odd}" is not the name of a user`;
  },
};

/** Throws at the first line that it does not understand: a policy that is half understood allows nothing. */
export function parsePolicy(bytes: Buffer, path: string): Policy {
  let policy: Policy | undefined;
  const broken = (line: number, cause: string): GtError =>
    new GtError(
      "policy-broken",
      `${path} line ${line}: ${cause}.`,
      "Until that is mended, the gate denies everything.",
    );
  const noVersion = `it must start with "version ${POLICY_VERSION}"`;

  for (const [index, text] of decodeSaved(bytes).split("\n").entries()) {
    const line = index + 1;
    if (text.trimEnd().includes("\r")) throw broken(line, "its lines end in CR alone; save it with LF or CRLF");
    const [keyword, ...words] = text
      .replace(/(^|\s)#.*/s, "")
      .trim()
      .split(/\s+/);
    if (!keyword) continue;
    if (policy) {
      const fault = Object.hasOwn(READERS, keyword)
        ? READERS[keyword]?.(policy, words, line)
        : `"${keyword}" is not one of ${Object.keys(READERS).join(", ")}`;
      if (fault) throw broken(line, fault);
      continue;
    }
    if (keyword !== "version" || words.length !== 1) throw broken(line, noVersion);
    if (!["1", String(POLICY_VERSION)].includes(words[0] ?? ""))
      throw broken(line, `this gt reads version ${POLICY_VERSION}, not ${words[0]}; upgrade it`);
    policy = { version: { number: Number(words[0]), line }, grants: [], protections: [], groups: [], admins: [] };
  }
  if (!policy) throw broken(1, noVersion);
  return policy;
}
