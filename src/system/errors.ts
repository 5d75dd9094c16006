/** A failure that the user can act on: what failed and why, and the way out. */
export class GtError extends Error {
  override readonly name = "GtError";
  /** Stable and kebab-cased; the wording of `message` may change. */
  readonly code: string;
  readonly hint: string | undefined;

  constructor(code: string, message: string, hint?: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
    this.hint = hint;
  }
}

/** Unlike `instanceof`, this holds across the package's separate bundles. */
export function isGtError(error: unknown): error is GtError {
  return error instanceof Error && error.name === "GtError";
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
