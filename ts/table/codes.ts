// Events as integers. A code is what users put in arrays; a column is the event's place in the table.

import { isInternal, isWildcard, matchesEvent } from '../chart/events.js';
import type { Chart } from '../chart/model.js';
import type { Name } from '../definition/shape.js';
import { fail, show, unknownName } from '../errors.js';
import { integerOf, isName, isObject } from '../values.js';

/** The largest value of each type of integer array, so that `noEvent` fits the smallest that holds the codes. */
const NO_EVENT_CHOICES = [0x7f, 0xff, 0x7fff, 0xffff, 0x7fffffff, 0xffffffff];
/** Codes kept free, in a machine with wildcards, for names that only a wildcard matches. */
const SPARE_CODES = 64;

export class EventCodes {
  /** By column: the named events in order of their codes, then the wildcards, longest first. */
  readonly keys: readonly string[];
  readonly named: readonly Name[];
  /** From a named event, however it is spelled, to its column. */
  readonly columns = new Map<unknown, number>();
  readonly noEvent: number;
  /** The bytes of a code in the kernel's input. */
  readonly codeBytes: 1 | 2;
  /** If the codes are consecutive and small, the first: a column is then `code - firstCode`. Otherwise -1. */
  readonly firstCode: number;
  /** The column that does nothing, which is also the number of event columns. */
  readonly skipColumn: number;
  readonly #codes = new Map<string, number>();
  readonly #keysByCode = new Map<unknown, string>();
  readonly #hasIntegers: boolean;
  #nextCode: number;

  constructor(chart: Chart) {
    const named = chart.events.filter((key) => !isWildcard(key));
    const wildcards = chart.events.filter(isWildcard).sort((a, b) => b.length - a.length);
    const integers = named.filter((key) => integerOf(key) !== undefined).sort((a, b) => Number(a) - Number(b));
    const ordered = [...integers, ...named.filter((key) => integerOf(key) === undefined)];
    this.#hasIntegers = integers.length > 0;
    this.#nextCode = Math.max(0, Number(integers.at(-1) ?? -1) + 1);
    const codes = ordered.map((key) => this.#assign(key, integerOf(key) ?? this.#nextCode++));
    this.keys = [...ordered, ...wildcards];
    this.named = Object.freeze(ordered.map(chart.nameOf));
    ordered.forEach((key, column) => {
      this.columns.set(key, column).set(integerOf(key) ?? key, column);
    });
    this.skipColumn = this.keys.length;
    const needed = this.#nextCode + (wildcards.length ? Math.max(SPARE_CODES, wildcards.length) : 0);
    this.noEvent = NO_EVENT_CHOICES.find((choice) => choice >= Math.max(needed, this.skipColumn)) as number;
    this.codeBytes = this.noEvent > 0xff ? 2 : 1;
    const consecutive = codes[0] >= 0 && codes.at(-1) === codes[0] + codes.length - 1;
    this.firstCode = consecutive && this.noEvent <= 0xffff ? codes[0] : -1;
  }

  #assign(key: string, code: number): number {
    this.#codes.set(key, code);
    this.#keysByCode.set(code, key);
    return code;
  }

  /** The column of a named event, or of the longest wildcard that matches. */
  columnOf(event: unknown): number {
    const named = this.columns.get(event);
    if (named !== undefined) return named;
    if (isObject(event)) fail('UNKNOWN_EVENT', 'an event is a name, not an object; pass its data as the payload');
    const key = isName(event) ? String(event) : '';
    const column = key && !isInternal(key) ? this.keys.findIndex((descriptor) => matchesEvent(descriptor, key)) : -1;
    return column < 0 ? fail('UNKNOWN_EVENT', unknownName('event', event, this.named)) : column;
  }

  isWildcardColumn(column: number): boolean {
    return column >= this.named.length && column < this.skipColumn;
  }

  codeOf(event: unknown): number {
    this.columnOf(event);
    const key = String(event);
    const known = this.#codes.get(key);
    if (known !== undefined) return known;
    const own = integerOf(key);
    if (own !== undefined && this.keyOf(own) === key) return own;
    if (this.#nextCode === this.noEvent) {
      fail('LIMIT_EXCEEDED', `no code is left for ${show(event)}, which only a wildcard matches: name it under "on"`);
    }
    return this.#assign(key, this.#nextCode++);
  }

  /** The event that a code stands for. Under `*`, a member of a numeric enum needs no mention. */
  keyOf(code: unknown): string | undefined {
    const open = this.#hasIntegers && this.keys.at(-1) === '*' && Number.isInteger(code) && code !== this.noEvent;
    return this.#keysByCode.get(code) ?? (open ? String(code) : undefined);
  }
}
