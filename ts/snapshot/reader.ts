// Reads the values that writer.ts wrote.

import { define } from '../host.js';
import { damaged } from './format.js';
import * as tags from './tags.js';

/** The most arguments passed to one call. */
const TEXT_PIECE = 4096;

/** Gives the values of a stream in turn. `plain` and `data` match the writer's. */
export interface Values {
  plain(): unknown;
  data(): unknown;
}

export function readValues(bytes: Uint8Array): Values {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const names: string[] = [];
  const seen: unknown[] = [];
  let position = 0;

  function skip(count: number): number {
    position += count;
    return position <= bytes.length ? position - count : damaged();
  }

  function readCount(): number {
    let count = 0;
    for (let unit = 1; ; unit *= 128) {
      const byte = bytes[skip(1)];
      count += (byte & 127) * unit;
      if (byte < 128) return count;
    }
  }

  /** Each item takes a byte at least, so a length that the stream cannot hold is refused before room is made for it. */
  function readLength(): number {
    const length = readCount();
    return length <= bytes.length - position ? length : damaged();
  }

  function readText(): string {
    let text = '';
    for (let left = readLength(); left > 0; left -= TEXT_PIECE) {
      const units: number[] = [];
      for (let i = Math.min(left, TEXT_PIECE); i > 0; i--) units.push(readCount());
      text += String.fromCharCode(...units);
    }
    return text;
  }

  function readProperties(object: Record<string, unknown>, shared: boolean, enumerable?: boolean): unknown {
    for (let left = readLength(); left > 0; left--) {
      const key = read(false) as string;
      // Assigning is quicker, and keeps objects of one shape small.
      if (enumerable === undefined && !(key in object)) object[key] = read(shared);
      else define(object, key, read(shared), enumerable);
    }
    return object;
  }

  function readObject(tag: number, shared: boolean): unknown {
    const note = <T>(value: T): T => {
      if (shared) seen.push(value);
      return value;
    };
    switch (tag) {
      case tags.OBJECT:
      case tags.BARE:
        return readProperties(note(tag === tags.BARE ? Object.create(null) : {}), shared);
      case tags.ARRAY: {
        const array = note(new Array(readLength()));
        for (let i = 0; i < array.length; i++) array[i] = read(shared);
        return array;
      }
      case tags.MAP: {
        const map = note(new Map());
        for (let left = readLength(); left > 0; left--) map.set(read(shared), read(shared));
        return map;
      }
      case tags.SET: {
        const set = note(new Set());
        for (let left = readLength(); left > 0; left--) set.add(read(shared));
        return set;
      }
      case tags.DATE:
        return note(new Date(read(false) as number));
      case tags.ERROR: {
        const error = note(new tags.ERROR_CLASSES[readCount()]());
        for (const enumerable of [false, true]) {
          skip(1);
          readProperties(error as never, shared, enumerable);
        }
        return error;
      }
      default: {
        const type = tags.TYPED_ARRAYS[tag - tags.TYPED_ARRAY];
        const length = readLength();
        const start = skip(length * type.BYTES_PER_ELEMENT);
        return note(new type(bytes.slice(start, position).buffer, 0, length));
      }
    }
  }

  function read(shared: boolean): unknown {
    const tag = bytes[skip(1)];
    switch (tag) {
      case tags.UNDEFINED:
        return undefined;
      case tags.NULL:
        return null;
      case tags.FALSE:
      case tags.TRUE:
        return tag === tags.TRUE;
      case tags.WHOLE:
        return readCount();
      case tags.DOUBLE:
        return view.getFloat64(skip(8), true);
      case tags.BIGINT:
        return BigInt(readText());
      case tags.TEXT:
        return readText();
      case tags.NEW_NAME:
        return names[names.push(readText()) - 1];
      case tags.NAME:
        return names[readCount()];
      case tags.SEEN:
        return seen[readCount()];
      default:
        return readObject(tag, shared);
    }
  }

  return { plain: () => read(false), data: () => read(true) };
}
