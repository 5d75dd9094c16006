import type { Context } from "../../system/context.js";
import { refuseOthersFolders } from "../../system/folders.js";
import { platformOf } from "../../system/platform.js";
import { type Output, type RunOptions, run } from "../../system/runner.js";

export function gpgHome(context: Context): string {
  return context.env.GNUPGHOME || platformOf(context).gpgHome(context);
}

/** Even to list keys, gpg makes files in its folder, and waits for the locks there. */
export async function runGpg(context: Context, args: string[], options: RunOptions, program = "gpg"): Promise<Output> {
  refuseOthersFolders([gpgHome(context)]);
  return run(context, program, args, { ...options, waitsOn: gpgHome(context) });
}
