import { type Account, currentAccount } from "./account.js";
import { resolve, respell } from "./path.js";
import { platformOf } from "./platform.js";

export type Environment = Record<string, string | undefined>;

export interface Notice {
  level: "info" | "warning";
  message: string;
}

/** Everything that gt knows of the world outside its arguments. */
export interface Context {
  env: Environment;
  cwd: string;
  /** `$HOME`: where gt and git keep their files. */
  home: string;
  account: Account;
  platform: NodeJS.Platform;
  /** Whether a program that gt starts, such as gpg, may ask a person for a passphrase. */
  canAsk(): boolean;
  now(): Date;
  notify(notice: Notice): void;
}

/** A context for this process. Notices are dropped unless `notify` is given. */
export function createContext(overrides: Partial<Context> = {}): Context {
  const given = overrides.env ?? process.env;
  const account = overrides.account ?? currentAccount(given);
  const platform = overrides.platform ?? process.platform;
  const env = platformOf({ platform }).environment(given, account);
  const home = resolve(overrides.home ?? (env.HOME || account.home || "/"));
  return {
    env: overrides.home ? { ...env, HOME: home } : env,
    cwd: respell(overrides.cwd ?? process.cwd()),
    home,
    account,
    platform,
    canAsk: overrides.canAsk ?? (() => false),
    now: overrides.now ?? (() => new Date()),
    notify: overrides.notify ?? (() => {}),
  };
}

export function warn(context: Context, message: string): void {
  context.notify({ level: "warning", message });
}

export function inform(context: Context, message: string): void {
  context.notify({ level: "info", message });
}

const overlays: Environment[] = [];
const beneath: Environment = {};

/** Sets variables of this process. The returned function takes them away again, in any order among such calls. */
export function overlayProcessEnvironment(variables: Environment): () => void {
  const apply = (): void => {
    for (const name of Object.keys(variables)) {
      const value = (overlays.findLast((overlay) => name in overlay) ?? beneath)[name];
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  };
  for (const name of Object.keys(variables))
    if (!overlays.some((overlay) => name in overlay)) beneath[name] = process.env[name];
  overlays.push(variables);
  apply();
  return () => {
    overlays.splice(overlays.indexOf(variables), 1);
    apply();
  };
}
