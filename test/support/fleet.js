import { newHome, startForge } from "./fixtures.js";
import { startForgeApi, TOKEN } from "./forge-api.js";

export const ALIAS = "deploy--127.0.0.1--acme-app";

/** A home with a token, a forge with `acme/app`, and that forge's API. */
export async function withApi(kind, { sshdLines, home = newHome(), ...options } = {}) {
  const forge = await startForge(home, { sshdLines });
  await forge.createRepository("acme/app", ["octo"]);
  const api = await startForgeApi(home, forge, kind, options);
  home.env.GITTOOL_FORGE_TOKEN = TOKEN;
  const url = forge.url("acme/app");
  const register = (...flags) => home.gt(["deploy", url, "app", "--register", ...api.flags, ...flags]);
  return { home, forge, api, url, register };
}

/** Fetches over and over while `action` runs. Resolves to the failures, and how many fetches there were. */
export async function whileFetching(home, cwd, action) {
  const failures = [];
  let [isRunning, fetches] = [true, 0];
  const loop = async () => {
    for (; isRunning; fetches += 1) {
      const { status, stderr } = await home.run("git", ["ls-remote", "origin"], { cwd });
      if (status !== 0) failures.push(stderr);
    }
  };
  const looping = loop();
  try {
    await action();
  } finally {
    isRunning = false;
    await looping;
  }
  return { failures, fetches };
}
