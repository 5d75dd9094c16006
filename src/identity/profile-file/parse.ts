// The file may be anybody's. So there is a closed list of settings, none of which names a program, and each value has
// a form that is checked here. Nothing is passed on to ssh's or git's config as a setting of its own.

import { emailFault, SIGN_MODES } from "../../store/author.js";
import { GtError } from "../../system/errors.js";
import { tooLarge } from "../../system/files.js";
import { isAbsolute } from "../../system/path.js";
import { hasStrayBytes } from "../../system/text.js";
import { KEY_TYPES } from "../../tools/openssh/keygen.js";
import { isValidAccount } from "../accounts/names.js";
import { aliasFault, hostnameFault, portFault, userFault } from "../keys/names.js";
import { isSameScope, remoteScope } from "../rules/bind.js";
import {
  PROFILE_SIZE_LIMIT,
  PROFILE_VERSION,
  type ProfileFile,
  type ProfileIdentity,
  type ProfileRule,
} from "./types.js";

const MISTAKES_SHOWN = 10;
export const GPG_KEY_ID = /^(0x)?[\da-f]{8,64}!?$/i;

class Mistake extends Error {}

function refuse(fault: string | undefined | false): void {
  if (fault) throw new Mistake(fault);
}

function valid(value: string, faultOf: (value: string) => string | undefined | false): string {
  refuse(faultOf(value));
  return value;
}

function oneOf<Choice extends string>(value: string, choices: readonly Choice[]): Choice {
  refuse(!choices.includes(value as Choice) && `"${value}" is not one of ${choices.join(", ")}.`);
  return value as Choice;
}

export function nameFault(name: string): string | undefined {
  return /[<>]|^["-]/.test(name) ? "A name has no < or >, and starts with no quote or dash." : undefined;
}

function addressFault(email: string): string | undefined | false {
  return emailFault(email) ?? (/[$`;|&()]/.test(email) && `"${email}" has a character that a shell would act on.`);
}

function folderFault(folder: string): string | false {
  if (!/^~(\/|$)/.test(folder) && !isAbsolute(folder)) return `"${folder}" is not a folder such as ~/work.`;
  if (/\s#/.test(folder)) return "A comment needs a line of its own.";
  return folder.split("/").includes("..") && 'A folder may not have ".." in it.';
}

function remoteOf(value: string): string {
  try {
    const remote = remoteScope(value);
    if (!hostnameFault(remote.replace(/\/.*/, "").replace(/^\[|\]$/g, ""))) return remote;
  } catch (error) {
    if (!(error instanceof GtError)) throw error;
  }
  throw new Mistake(`"${value}" is not HOST/OWNER, such as github.com/acme.`);
}

function addRule(file: ProfileFile, value: string, ruleFor: (text: string) => Omit<ProfileRule, "https">): void {
  const text = value.replace(/\s+--https$/, "");
  const rule = { ...ruleFor(text), https: text !== value };
  const twin = file.rules.find((other) => isSameScope(other, rule));
  refuse(twin && `Line ${twin.line} has a rule for that already.`);
  file.rules.push(rule);
}

interface Place {
  file: ProfileFile;
  line: number;
}

const TOP_SETTINGS: Record<string, (value: string, place: Place) => void> = {
  version(value) {
    const isNewer = Number(value) > PROFILE_VERSION;
    refuse(isNewer && `Version ${value} is from a newer gt. Upgrade gt.`);
    oneOf(value, [String(PROFILE_VERSION)]);
  },
  default(value, { file, line }) {
    if (value === "--none") file.requiresRule = true;
    else addRule(file, value, (alias) => ({ alias: valid(alias, aliasFault), line }));
  },
  guard(value, { file }) {
    file.guard = oneOf(value, ["on", "off"]) === "on";
  },
};

const IDENTITY_SETTINGS: Record<string, (value: string) => Partial<ProfileIdentity>> = {
  host: (value) => ({ host: valid(value, hostnameFault) }),
  port: (value) => ({ port: Number(valid(value, (text) => portFault(/^\d+$/.test(text) ? Number(text) : 0))) }),
  user: (value) => ({ user: valid(value, userFault) }),
  name: (value) => (value ? { name: valid(value, nameFault) } : {}),
  email: (value) => (value ? { email: valid(value, addressFault) } : {}),
  account: (value) =>
    value ? { account: valid(value, (login) => !isValidAccount(login) && "That is not a login.") } : {},
  sign: (value) => ({ sign: oneOf(value, SIGN_MODES) }),
  "gpg-key": (value) => ({ gpgKey: valid(value, (id) => !GPG_KEY_ID.test(id) && `"${id}" is not a GPG key's ID.`) }),
  "key-type": (value) => ({ keyType: oneOf(value, KEY_TYPES) }),
  "key-signs": (value) => ({ keySigns: oneOf(value, ["yes", "no"]) === "yes" }),
};

const RULE_SETTINGS: Record<string, (value: string) => Pick<ProfileRule, "dir" | "remote">> = {
  folder: (value) => ({ dir: valid(value, folderFault).replace(/(?<=.)\/+$/, "") }),
  remote: (value) => ({ remote: remoteOf(value) }),
};

function lookUp<Setting>(table: Record<string, Setting>, key: string): Setting | undefined {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}

class Parser {
  readonly file: ProfileFile;
  readonly mistakes: [line: number, cause: string][] = [];
  #identity: ProfileIdentity | undefined;
  /** The line of each setting in the present section. */
  #seen = new Map<string, number>();

  constructor(source: string, text: string) {
    this.file = { source, identities: [], rules: [] };
    for (const [index, line] of text.split(/\r?\n/).entries()) {
      try {
        this.#read(line.trim(), index + 1);
      } catch (error) {
        if (!(error instanceof Mistake)) throw error;
        this.mistakes.push([index + 1, error.message]);
      }
    }
    this.#endSection();
    for (const { alias, line } of this.file.rules) {
      const isKnown = this.file.identities.some((identity) => identity.alias === alias);
      if (!isKnown) this.mistakes.push([line, `The file has no [identity ${alias}].`]);
    }
  }

  #read(text: string, line: number): void {
    if (text === "" || text.startsWith("#")) return;
    refuse(hasStrayBytes(text) && "It is not saved as UTF-8.");
    refuse(/[^\P{Cc}\t]|[\u2028-\u202e\u2066-\u2069]/u.test(text) && "It has a control character.");
    if (text.startsWith("[")) {
      this.#startSection(text, line);
      return;
    }
    const equals = text.indexOf("=");
    const key = text.slice(0, Math.max(equals, 0)).trim().toLowerCase();
    refuse(!/^[\w.-]{1,40}$/.test(key) && "It is not SETTING = VALUE, [identity ALIAS] or a # comment.");
    this.#set(key, text.slice(equals + 1).trim(), line);
  }

  #startSection(text: string, line: number): void {
    this.#endSection();
    const alias = /^\[identity\s+(\S+)\]$/.exec(text)?.[1] ?? "";
    const twin = this.file.identities.find((other) => other.alias.toLowerCase() === alias.toLowerCase());
    // Even under a faulty heading, the lines that follow are an identity's.
    this.#identity = { alias, line, host: "" };
    this.file.identities.push(this.#identity);
    refuse(alias === "" ? "The only kind of section is [identity ALIAS]." : aliasFault(alias));
    refuse(twin && `Line ${twin.line} has that alias already.`);
  }

  #endSection(): void {
    const identity = this.#identity;
    if (identity?.alias && !this.#seen.has("host"))
      this.mistakes.push([identity.line, "This identity needs a line such as: host = github.com"]);
    if (identity?.gpgKey && identity.sign === "ssh")
      this.mistakes.push([this.#seen.get("gpg-key") ?? identity.line, "gpg-key does not go with sign = ssh."]);
    this.#seen = new Map();
  }

  #set(key: string, value: string, line: number): void {
    const [file, identity] = [this.file, this.#identity];
    const [top, own, rule] = [lookUp(TOP_SETTINGS, key), lookUp(IDENTITY_SETTINGS, key), lookUp(RULE_SETTINGS, key)];
    const known = Object.keys(identity ? { ...IDENTITY_SETTINGS, ...RULE_SETTINGS } : TOP_SETTINGS).join(", ");
    refuse(!(top ?? own ?? rule) && `There is no setting "${key}". Here a profile has only: ${known}.`);
    refuse(top && identity && `${key} belongs above the first [identity ALIAS].`);
    refuse(!top && !identity && `${key} belongs under an [identity ALIAS].`);
    refuse(!rule && this.#seen.has(key) && `Line ${this.#seen.get(key)} sets ${key} already.`);
    this.#seen.set(key, line);
    top?.(value, { file, line });
    if (identity && own) Object.assign(identity, own(value));
    if (identity && rule) addRule(file, value, (text) => ({ alias: identity.alias, line, ...rule(text) }));
  }
}

/** Throws one error that has each mistake's line and cause. */
export function parseProfile(text: string, source = "The profile"): ProfileFile {
  if (text.length > PROFILE_SIZE_LIMIT) throw tooLarge(source, PROFILE_SIZE_LIMIT);
  const { file, mistakes } = new Parser(source, text);
  const lines = mistakes.sort(([a], [b]) => a - b).map(([line, cause]) => `${source} line ${line}: ${cause}`);
  if (lines.length > MISTAKES_SHOWN)
    lines.splice(MISTAKES_SHOWN, Infinity, `And ${lines.length - MISTAKES_SHOWN} more.`);
  if (lines.length > 0) throw new GtError("invalid-input", lines.join("\n"), "Nothing was changed. Mend the file.");
  if (file.identities.length === 0 && file.guard === undefined && !file.requiresRule)
    throw new GtError("invalid-input", `${source} has no identity in it.`, "Make a profile with: gt profile export");
  return file;
}
