import type { Ending } from '../../model/finding.js';

const SCHEMA_VERSION = 1;

/** JSON that is also harmless in a terminal or a CI log: JSON itself leaves DEL, C1 and `##[` as they are. */
function jsonText(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\x7f-\x9f]|#(?=#\w*\[)/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A report with one long list, written as its items arrive. What is known only at the end stands after the list. */
export class JsonDocument {
  readonly #write: (text: string) => void;
  /**
   * The latest line is held back until it is known whether a comma follows.
   * Only whole lines are written, so a message on the same terminal never lands inside one.
   */
  #last: string;
  #comma = '';

  constructor(listName: string, write: (text: string) => void) {
    this.#write = write;
    this.#last = `{\n  "schemaVersion": ${SCHEMA_VERSION},\n  "${listName}": [`;
  }

  add(item: object): void {
    this.#write(`${this.#last}${this.#comma}\n`);
    this.#last = `    ${jsonText(item)}`;
    this.#comma = ',';
  }

  end({ ok, exitCode, problems }: Ending, fields: Record<string, unknown>): void {
    const errors = problems.map(({ code, message, hints }) => ({
      code,
      message: message.toWellFormed(),
      hints: hints.map((hint) => hint.toWellFormed()),
    }));
    const tail = Object.entries({ ...fields, errors, ok, exitCode }).map(
      ([key, value]) => `,\n  "${key}": ${jsonText(value)}`,
    );
    this.#write(`${this.#last}${this.#comma && '\n  '}]${tail.join('')}\n}\n`);
  }
}
