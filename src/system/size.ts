import { GtError } from "./errors.js";

const UNITS = ["", "K", "M", "G", "T"];

/** `500M` or `5GiB`, in powers of 1,024. */
export function parseSize(text: string, flag: string): number {
  const [, digits, unit = ""] = /^(\d{1,15}) ?([KMGT]?)(?:i?B)?$/i.exec(text) ?? [];
  const bytes = Number(digits) * 1024 ** UNITS.indexOf(unit.toUpperCase());
  if (Number.isSafeInteger(bytes)) return bytes;
  throw new GtError("invalid-input", `"${text}" is not a size.`, `Give ${flag} one such as 500M or 5G.`);
}

export function sizeText(bytes: number): string {
  const power = UNITS.findLastIndex((_, index) => bytes >= 1024 ** index && bytes % 1024 ** index === 0);
  return power > 0 ? `${bytes / 1024 ** power} ${UNITS[power]}iB` : `${bytes} bytes`;
}
