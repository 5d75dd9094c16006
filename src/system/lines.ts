/**
 * A text file as lines, for edits that keep every other byte: each line's own ending, and whether
 * the last line has one.
 */
export class Lines {
  /** Without line endings. */
  readonly texts: string[] = [];
  readonly #endings: string[] = [];

  constructor(text: string) {
    for (const [whole, body = "", ending = ""] of text.matchAll(/([^\n]*?)(\r?\n|$)/g)) {
      if (whole === "") break;
      this.texts.push(body);
      this.#endings.push(ending);
    }
  }

  get length(): number {
    return this.texts.length;
  }

  isBlank(index: number): boolean {
    return this.texts[index]?.trim() === "";
  }

  replace(index: number, text: string): void {
    this.texts[index] = text;
  }

  insert(index: number, texts: string[]): void {
    const ending = this.#endings[0] || "\n";
    // Slipping the new endings in before the last one keeps a missing final newline missing.
    const endingIndex = index === this.length && this.#endings.at(-1) === "" ? index - 1 : index;
    this.texts.splice(index, 0, ...texts);
    this.#endings.splice(endingIndex, 0, ...texts.map(() => ending));
  }

  remove(index: number, count = 1): void {
    const takesOpenEnd = index > 0 && index + count === this.length && this.#endings.at(-1) === "";
    this.texts.splice(index, count);
    this.#endings.splice(takesOpenEnd ? index - 1 : index, count);
  }

  toString(): string {
    return this.texts.map((text, index) => text + this.#endings[index]).join("");
  }
}
