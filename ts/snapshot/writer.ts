// Writes values as bytes, straight into a buffer, so that saving takes little heap however much there is to save.

import type { Column } from '../chart/fields.js';
import { fail } from '../errors.js';
import { allocate, MAX_SNAPSHOT_BYTES } from './format.js';
import * as tags from './tags.js';

const MAX_DEPTH = 500;
/** Objects that are used as dictionaries have no end of keys, and those are not worth a number. */
const MAX_NAMES = 2 ** 16;
/** A `Map` holds 2^24 entries, and needs three times their memory while it doubles. */
const MAX_SEEN_IN_ONE_MAP = 2 ** 22;

/** Thrown from the value that cannot be stored. It gathers the path on its way out. */
class Unstorable {
  path = '';
  readonly what: string;

  constructor(what: string) {
    this.what = what;
  }
}

function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

export class Writer {
  #bytes = allocate(1024);
  #view = new DataView(this.#bytes.buffer);
  #length = 0;
  #names = new Map<string, number>();
  #seen = [new Map<unknown, number>()];
  readonly #tags = new Map<unknown, number>([
    [Object.prototype, tags.OBJECT],
    [null, tags.BARE],
    [Array.prototype, tags.ARRAY],
    [Map.prototype, tags.MAP],
    [Set.prototype, tags.SET],
    [Date.prototype, tags.DATE],
    ...tags.TYPED_ARRAYS.map((type, i) => [Object.getPrototypeOf(type.of(0)), tags.TYPED_ARRAY + i] as const),
  ]);

  get bytes(): Uint8Array {
    return this.#bytes.subarray(0, this.#length);
  }

  /** Starts another stream in the same buffer. */
  clear(): void {
    this.#length = 0;
    this.#names = new Map();
    this.#seen = [new Map()];
  }

  /** The library's own values. Their texts are names, and no object among them is shared. */
  plain(...values: unknown[]): void {
    for (const value of values) {
      if (typeof value === 'string') this.#name(value);
      else if (Object(value) !== value) this.#value(value, 0, false);
      else
        this.#container(value as object, Array.isArray(value) ? tags.ARRAY : tags.OBJECT, (item) => this.plain(item));
    }
  }

  /** A context or a payload. `where` starts the path in the error for what cannot be stored. */
  data(value: unknown, where: () => string): void {
    try {
      this.#value(value, 0, false);
    } catch (error) {
      if (!(error instanceof Unstorable)) throw error;
      fail(
        'UNSTORABLE_CONTEXT',
        `${where()}${error.path} is ${error.what}, which a snapshot cannot hold; use plain data, Map, Set, Date, Error or typed arrays`,
      );
    }
  }

  /** Makes room for this many bytes, and returns where they go. */
  #reserve(count: number): number {
    const needed = this.#length + count;
    if (needed > this.#bytes.length) {
      const larger = allocate(Math.max(needed, Math.min(this.#bytes.length * 2, MAX_SNAPSHOT_BYTES)));
      larger.set(this.bytes);
      this.#bytes = larger;
      this.#view = new DataView(larger.buffer);
    }
    this.#length = needed;
    return needed - count;
  }

  #byte(value: number): void {
    const at = this.#reserve(1);
    this.#bytes[at] = value;
  }

  /** Seven bits to a byte, the lowest first. */
  #count(value: number): void {
    let rest = value;
    for (; rest > 127; rest >>>= 7) this.#byte(rest | 128);
    this.#byte(rest);
  }

  #tagged(tag: number, count: number): void {
    this.#byte(tag);
    this.#count(count);
  }

  /** By UTF-16 unit, so that a lone surrogate is kept. */
  #text(tag: number, text: string): void {
    this.#tagged(tag, text.length);
    for (let i = 0; i < text.length; i++) this.#count(text.charCodeAt(i));
  }

  #name(text: string): void {
    const names = this.#names;
    const known = names.get(text);
    if (known !== undefined) this.#tagged(tags.NAME, known);
    else if (names.size === MAX_NAMES) this.#text(tags.TEXT, text);
    else {
      names.set(text, names.size);
      this.#text(tags.NEW_NAME, text);
    }
  }

  #number(value: number): void {
    if (Object.is(value >>> 0, value)) {
      this.#tagged(tags.WHOLE, value);
      return;
    }
    this.#byte(tags.DOUBLE);
    const at = this.#reserve(8);
    // A NaN has many spellings in bits, and equal fleets must give equal bytes.
    this.#view.setFloat64(at, Number.isNaN(value) ? Number.NaN : value, true);
  }

  #container(value: object, tag: number, write: (item: unknown) => void, given?: string[]): void {
    const keys = given ?? (tag === tags.OBJECT || tag === tags.BARE ? Object.keys(value) : undefined);
    let index = 0;
    try {
      this.#tagged(
        tag,
        keys?.length ?? (tag === tags.ARRAY ? (value as unknown[]).length : (value as Set<unknown>).size),
      );
      for (const item of keys ?? (value as Iterable<unknown>)) {
        if (keys) this.#name(item as string);
        else if (tag === tags.MAP) write((item as unknown[])[0]);
        write(keys ? value[item as never] : tag === tags.MAP ? (item as unknown[])[1] : item);
        index++;
      }
    } catch (error) {
      if (error instanceof Unstorable) error.path = (keys ? `.${keys[index]}` : `[${index}]`) + error.path;
      throw error;
    }
  }

  /** Writes a reference if the object has been written, and otherwise gives it the next number. */
  #repeats(value: unknown): boolean {
    const seen = this.#seen;
    for (const map of seen) {
      const number = map.get(value);
      if (number === undefined) continue;
      this.#tagged(tags.SEEN, number);
      return true;
    }
    const last = seen[seen.length - 1];
    last.set(value, (seen.length - 1) * MAX_SEEN_IN_ONE_MAP + last.size);
    if (last.size === MAX_SEEN_IN_ONE_MAP) seen.push(new Map());
    return false;
  }

  /** Errors carry sockets and functions that nobody chose to keep, so `inError` such a thing becomes `undefined`. */
  #value(value: unknown, depth: number, inError: boolean): void {
    if (typeof value === 'number') this.#number(value);
    else if (typeof value === 'string') this.#text(tags.TEXT, value);
    else if (typeof value === 'bigint') this.#text(tags.BIGINT, String(value));
    else if (typeof value === 'boolean') this.#byte(value ? tags.TRUE : tags.FALSE);
    else if (value === undefined || value === null) this.#byte(value === null ? tags.NULL : tags.UNDEFINED);
    else {
      const tag = this.#tags.get(Object.getPrototypeOf(value)) ?? (isError(value) ? tags.ERROR : undefined);
      if (tag !== undefined && depth <= MAX_DEPTH) this.#object(value, tag, depth + 1, inError);
      else if (inError) this.#byte(tags.UNDEFINED);
      else throw new Unstorable(tag === undefined ? `a ${value.constructor?.name}` : 'nested too deep');
    }
  }

  #object(value: object, tag: number, depth: number, inError: boolean): void {
    if (this.#repeats(value)) return;
    const write = (item: unknown): void => this.#value(item, depth, inError || tag === tags.ERROR);
    if (tag === tags.DATE) {
      this.#byte(tag);
      this.#number(Number(value));
    } else if (tag >= tags.TYPED_ARRAY) {
      const { buffer, byteOffset, byteLength, length } = value as Column;
      this.#tagged(tag, length);
      const at = this.#reserve(byteLength);
      if (length) this.#bytes.set(new Uint8Array(buffer, byteOffset, byteLength), at);
    } else if (tag === tags.ERROR) {
      // A DOMException keeps its name and message on its prototype.
      const hidden = ['name', 'message', 'stack', 'cause', 'errors', 'code'].filter((key) => key in value);
      const shown = Object.keys(value);
      this.#tagged(tag, Math.max(0, ...tags.ERROR_CLASSES.map((type, i) => (value instanceof type ? i : 0))));
      this.#container(
        value,
        tags.OBJECT,
        write,
        hidden.filter((key) => !shown.includes(key)),
      );
      this.#container(value, tags.OBJECT, write, shown);
    } else this.#container(value, tag, write);
  }
}
