import { localTime } from "../../system/duration.js";
import type { Problem } from "../../system/errors.js";
import { paint, type Span, type Terminal, textOf } from "./terminal.js";

/** Aligned under a header on a terminal; in a pipe, bare rows with tabs. */
export function printTable(terminal: Terminal, header: string[], rows: Span[][]): void {
  if (!terminal.isScreen) {
    for (const row of rows) terminal.print(row.map((cell) => textOf(cell).replace(/[\t\n]/g, " ")).join("\t"));
    return;
  }
  const all = [header.map((title) => paint("dim", title)), ...rows];
  const widths = header.map((_, column) =>
    all.reduce((width, row) => Math.max(width, textOf(row[column] ?? "").length), 0),
  );
  for (const row of all) {
    const gap = (cell: Span, column: number): string => " ".repeat((widths[column] ?? 0) - textOf(cell).length + 2);
    terminal.print(...row.flatMap((cell, column) => (column < row.length - 1 ? [cell, gap(cell, column)] : [cell])));
  }
}

/** A field with no value is left out. */
export type Field = [label: string, value: Span | Span[] | undefined | null | false];

export function printFields(terminal: Terminal, fields: Field[]): void {
  const shown = fields.filter((field): field is [string, Span | Span[]] => Boolean(field[1]));
  const width = Math.max(...shown.map(([label]) => label.length)) + 2;
  for (const [label, value] of shown) terminal.print(paint("dim", label.padEnd(width)), ...[value].flat());
}

export function yesNo(value: boolean): string {
  return value ? "yes" : "no";
}

export function authorText({
  name,
  email,
}: {
  name?: string | null | undefined;
  email?: string | null | undefined;
}): string {
  return name && email ? `${name} <${email}>` : (email ?? name ?? "");
}

export function printProblems(terminal: Terminal, problems: Problem[], indent = ""): void {
  for (const { message, fix } of problems) {
    terminal.print(indent, paint("red", "Problem: "), wrapped(terminal, message, indent.length + 9));
    terminal.print(indent, `   Mend: ${fix}`);
  }
}

/** Breaks prose between words on a terminal, for a line that starts at column `indent`. Commands are never wrapped. */
export function wrapped(terminal: Terminal, text: string, indent: number): string {
  if (!terminal.isScreen) return text;
  const width = Math.max(20, terminal.columns - indent);
  const lines = text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, "g")) ?? [];
  return lines.join(`\n${" ".repeat(indent)}`);
}

export function expiryText({ validBefore, expired }: { validBefore: string | null; expired: boolean }): Span {
  if (validBefore === null) return "never expires";
  const time = localTime(new Date(validBefore));
  return expired ? paint("red", `expired ${time}`) : `expires ${time}`;
}
