/** The armour of OpenSSH, PEM and PuTTY, and how their keys start in base64, with the armour or without. */
const PRIVATE_KEY =
  /BEGIN[\w\s%+]*PRIVATE(\s|%20|\+)+KEY|PuTTY-User-Key-File|b3BlbnNzaC1rZXkt|LS0tLS1CRUdJTi|\bM(II|IG|HcCAQ|C4CAQ)[\w+/]{50}/;

/** A failure that the user can act on: what failed and why, and the way out. */
export class GtError extends Error {
  override readonly name = "GtError";
  /** Stable and kebab-cased; the wording of `message` may change. */
  readonly code: string;
  readonly hint: string | undefined;

  constructor(code: string, message: string, hint?: string, options?: { cause?: unknown }) {
    // Errors quote what they were given, and end up in logs. Somebody may have pasted a key in place of its name.
    const quotesKey = PRIVATE_KEY.test(`${message} ${hint}`);
    super(
      quotesKey ? "A key stands where a name or a path should, so gt does not repeat it." : message,
      quotesKey ? {} : options,
    );
    this.code = code;
    this.hint = quotesKey ? "Name the file that holds it, or give the name of its variable to --key-env." : hint;
  }
}

/** The code of a system error, such as `ENOENT`. */
export function errnoOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const FILE_FAULTS: Record<string, [cause: string, hint: string]> = {
  EACCES: ["permission denied", "Check the owner and mode of the file and of its folder."],
  EPERM: ["the operation is not permitted", "Check the owner and attributes of the file and of its folder."],
  EROFS: ["the file system is read-only", "Remount it, or point gt at a writable place."],
  ENOSPC: ["the disk is full", "Free some space and run the command again."],
  EDQUOT: ["the disk quota is used up", "Free some space and run the command again."],
  EISDIR: ["it is a folder", "A file is needed there."],
  ENOENT: ["a part of the path does not exist", "Check the path, and any symbolic link in it."],
  ENOTDIR: ["a part of the path is not a folder", "Check the path."],
  ELOOP: ["its symbolic links form a loop", "Mend the link."],
  EBUSY: ["it is a mount point, which cannot be replaced in one step", "Mount its folder in its place."],
};

export function fileError(action: "read" | "write", path: string, error: unknown): GtError {
  if (error instanceof GtError) return error;
  const [cause, hint] = FILE_FAULTS[errnoOf(error) ?? ""] ?? [messageOf(error), undefined];
  return new GtError(`${action}-failed`, `Cannot ${action} ${path}: ${cause}.`, hint, { cause: error });
}

/** Something wrong that gt found, rather than ran into. */
export interface Problem {
  /** Stable and kebab-cased. */
  id: string;
  message: string;
  /** What mends it. */
  fix: string;
}
