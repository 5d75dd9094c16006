import { GtError } from "./errors.js";

export const DAY_MS = 86_400_000;
const SECONDS: Record<string, number> = { "": 1, s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

/** The seconds in a time as OpenSSH writes it, such as `90d` or `1h30m`. */
export function requireDuration(text: string, { allowsZero = false } = {}): number {
  const parts = /^(\d+[smhdw])*\d+[smhdw]?$/i.test(text) ? [...text.toLowerCase().matchAll(/(\d+)(\D?)/g)] : [];
  const seconds = parts.reduce((sum, [, count, unit = ""]) => sum + Number(count) * (SECONDS[unit] ?? 0), 0);
  if (parts.length > 0 && (seconds > 0 || allowsZero) && seconds < 2 ** 31) return seconds;
  throw new GtError("invalid-input", `"${text}" is not a length of time.`, "Write one such as 45m, 8h or 90d.");
}

/** A bare 90 would be seconds, where days or hours were meant. */
export function requireUnit(text: string): string {
  if (!/^0*[1-9]\d*$/.test(text)) return text;
  throw new GtError("invalid-input", `"${text}" has no unit.`, `Write ${text}d for days, or ${text}h for hours.`);
}

/** An age in milliseconds. */
export function requireAge(text: string): number {
  return requireDuration(requireUnit(text), { allowsZero: true }) * 1000;
}

/** `YYYYMMDDHHMMSS` in UTC. */
export function utcTimestamp(date: Date): string {
  return date.toISOString().replace(/\D/g, "").slice(0, 14);
}

function asIfUtc(date: Date): Date {
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
}

export function localTimestamp(date: Date): string {
  return utcTimestamp(asIfUtc(date));
}

/** `YYYY-MM-DD HH:MM`, by the user's clock. */
export function localTime(date: Date): string {
  return asIfUtc(date).toISOString().slice(0, 16).replace("T", " ");
}

export function localDate(date: Date): string {
  return localTime(date).slice(0, 10);
}

export function daysBetween(earlier: Date, later: Date): number {
  return Math.max(0, Math.floor((later.getTime() - earlier.getTime()) / DAY_MS));
}
