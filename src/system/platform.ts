import type { Context } from "./context.js";

/** What differs by operating system. Code asks for the trait that it needs, never for the system's name. */
export interface Platform {
  /** Whether permission bits mean anything. Windows has access lists instead, and Node makes the bits up. */
  hasFileModes: boolean;
  /** Whether the system's own ssh can keep passphrases in a Keychain. */
  hasKeychain: boolean;
  /** Whether `C:` starts a path. Elsewhere git takes it for the host `C`. */
  hasDriveLetters: boolean;
}

const POSIX: Platform = { hasFileModes: true, hasKeychain: false, hasDriveLetters: false };

const PLATFORMS: Partial<Record<NodeJS.Platform, Platform>> = {
  darwin: { ...POSIX, hasKeychain: true },
  win32: { hasFileModes: false, hasKeychain: false, hasDriveLetters: true },
};

export function platformOf(context: Pick<Context, "platform">): Platform {
  return PLATFORMS[context.platform] ?? POSIX;
}
