// Events as integers. A code is what users put in arrays; a column is the event's place in the table.

import { descriptorsOf, isInternal, isWildcard } from '../chart/events.js';
import type { Chart } from '../chart/model.js';
import type { Name } from '../definition/shape.js';
import { fail, show, unknownName } from '../errors.js';
import { integerOf, isName, isObject } from '../values.js';

/** The largest value of each type of integer array, so that `noEvent` fits the smallest that holds the codes. */
const NO_EVENT_CHOICES = [0x7f, 0xff, 0x7fff, 0xffff, 0x7fffffff, 0xffffffff];
/** Codes kept free, in a machine with wildcards, for names that only a wildcard matches. */
const SPARE_CODES = 64;
/** Bounds the memory for such names, and for the integers that could otherwise be taken for one of them. */
const MAX_SPARE_CODES = 2 ** 20;

export class EventCodes {
  /** By column: the named events in order of their codes, then the wildcards, longest first. */
  readonly spellings: readonly string[];
  readonly named: readonly Name[];
  /** By named event. A lookup here is quicker than in a Map. Pays in the benchmark of small fleets. */
  readonly columns: Record<Name, number | undefined> = Object.create(null);
  readonly noEvent: number;
  /** The bytes of a code in the kernel's input. */
  readonly codeBytes: 1 | 2;
  /** If the codes are consecutive and small, the first: a column is then `code - firstCode`. Otherwise -1. */
  readonly firstCode: number;
  /** The column that does nothing, which is also the number of event columns. */
  readonly skipColumn: number;
  readonly #codes = new Map<string, number>();
  readonly #spellingsByCode = new Map<unknown, string>();
  readonly #wildcardColumns: ReadonlyMap<string, number>;
  /** Under `*`, a member of a numeric enum needs no mention: any integer is an event, and its own code. */
  readonly #takesAnyInteger: boolean;
  /** The codes from the first up to the second have not been given out. */
  #nextCode: number;
  #endOfCodes: number;

  constructor(chart: Chart) {
    const named = chart.events.filter((spelling) => !isWildcard(spelling));
    const wildcards = chart.events.filter(isWildcard).sort((a, b) => b.length - a.length);
    const integers = named
      .filter((spelling) => integerOf(spelling) !== undefined)
      .sort((a, b) => Number(a) - Number(b));
    const ordered = [...integers, ...named.filter((spelling) => integerOf(spelling) === undefined)];
    this.#takesAnyInteger = integers.length > 0 && wildcards.includes('*');
    this.#wildcardColumns = new Map(wildcards.map((spelling, i) => [spelling, ordered.length + i]));
    this.#nextCode = Math.max(0, Number(integers.at(-1) ?? -1) + 1);
    const codes = ordered.map((spelling) => this.#assign(spelling, integerOf(spelling) ?? this.#nextCode++));
    this.spellings = [...ordered, ...wildcards];
    this.named = Object.freeze(ordered.map(chart.nameOf));
    ordered.forEach((spelling, column) => {
      this.columns[spelling] = column;
    });
    this.skipColumn = this.spellings.length;
    const needed = this.#nextCode + (wildcards.length ? Math.max(SPARE_CODES, wildcards.length) : 0);
    this.noEvent = NO_EVENT_CHOICES.find((choice) => choice >= Math.max(needed, this.skipColumn)) as number;
    this.#endOfCodes = this.noEvent;
    if (this.#takesAnyInteger) this.#nextCode = Math.max(this.#nextCode, this.noEvent - MAX_SPARE_CODES);
    else this.#endOfCodes = Math.min(this.noEvent, this.#nextCode + MAX_SPARE_CODES);
    this.codeBytes = this.noEvent > 0xff ? 2 : 1;
    const consecutive = codes[0] >= 0 && codes.at(-1) === codes[0] + codes.length - 1;
    this.firstCode = consecutive && this.noEvent <= 0xffff ? codes[0] : -1;
  }

  #assign(spelling: string, code: number): number {
    this.#codes.set(spelling, code);
    this.#spellingsByCode.set(code, spelling);
    return code;
  }

  /** The column of a named event, or of the longest wildcard that matches; -1 if it is no event. */
  find(event: unknown): number {
    if (!isName(event)) return -1;
    const named = this.columns[event];
    if (named !== undefined) return named;
    const spelling = String(event);
    if (!spelling || isInternal(spelling)) return -1;
    const wildcard = descriptorsOf(spelling).find((descriptor) => this.#wildcardColumns.has(descriptor));
    return this.#wildcardColumns.get(wildcard as string) ?? -1;
  }

  columnOf(event: unknown): number {
    const column = this.find(event);
    if (column >= 0) return column;
    if (isObject(event)) fail('UNKNOWN_EVENT', 'an event is a name, not an object; pass its data as the payload');
    return fail('UNKNOWN_EVENT', unknownName('event', event, this.named));
  }

  isWildcardColumn(column: number): boolean {
    return column >= this.named.length && column < this.skipColumn;
  }

  codeOf(event: unknown): number {
    this.columnOf(event);
    const spelling = String(event);
    const known = this.#codes.get(spelling);
    if (known !== undefined) return known;
    const own = integerOf(spelling);
    if (own !== undefined && this.spellingOf(own) === spelling) return own;
    while (this.#nextCode < this.#endOfCodes) {
      // Enums count up, so where they are their own codes, other names count down.
      const code = this.#takesAnyInteger ? --this.#endOfCodes : this.#nextCode++;
      if (!this.#spellingsByCode.has(code)) return this.#assign(spelling, code);
    }
    return fail(
      'LIMIT_EXCEEDED',
      `no code is left for ${show(event)}, which only a wildcard matches: name it under "on"`,
    );
  }

  /** The event that a code stands for. Once it has had a meaning, it keeps it. */
  spellingOf(code: number): string | undefined {
    const known = this.#spellingsByCode.get(code);
    if (known !== undefined || !this.#takesAnyInteger || !Number.isInteger(code) || code === this.noEvent) return known;
    if (code >= this.#nextCode && code < this.#endOfCodes) this.#assign(String(code), code);
    return String(code);
  }
}
