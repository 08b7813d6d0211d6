// Contexts and payloads as JSON. A value that JSON keeps exactly stays as it is; any other is `[tag, ...parts]`.
// Objects are numbered in the order met, so that a shared or circular reference comes back as one.

import { COLUMN_TYPES, type Column } from '../chart/fields.js';
import type { FieldType } from '../definition/shape.js';
import { fail } from '../errors.js';

const MAX_DATA_DEPTH = 500;

export function createEncoder(): (value: unknown, at: string) => unknown {
  const seen = new Map<unknown, number>();
  const tags = new Map<unknown, string>([
    [null, 'bare'],
    ...Object.entries({ object: Object, array: Array, map: Map, set: Set, date: Date, ...COLUMN_TYPES }).map(
      ([tag, type]): [unknown, string] => [(type as ObjectConstructor).prototype, tag],
    ),
  ]);

  return function encode(value: unknown, at: string, depth = 0): unknown {
    const type = typeof value;
    if (value === null || type === 'string' || type === 'boolean') return value;
    if (type === 'number') {
      return Object.is(value, -0) ? [type, '-0'] : Number.isFinite(value) ? value : [type, String(value)];
    }
    if (type === 'undefined' || type === 'bigint') return [type, String(value)];
    if (seen.has(value)) return ['seen', seen.get(value)];
    const tag = tags.get(Object.getPrototypeOf(value));
    if (!tag || depth > MAX_DATA_DEPTH) {
      const what = tag ? 'nested too deep' : `a ${(value as object).constructor?.name}`;
      fail(
        'UNSTORABLE_CONTEXT',
        `${at} is ${what}, which a snapshot cannot hold; use plain data, Map, Set, Date or typed arrays`,
      );
    }
    seen.set(value, seen.size);
    if (tag === 'date') return [tag, encode(Number(value), at)];
    if (tag === 'object' || tag === 'bare') {
      return [
        tag,
        Object.entries(value as object).map(([key, item]) => [key, encode(item, `${at}.${key}`, depth + 1)]),
      ];
    }
    const items = tag === 'map' ? [...(value as Map<unknown, unknown>)].flat() : [...(value as Iterable<unknown>)];
    return [tag, items.map((item, i) => encode(item, `${at}[${i}]`, depth + 1))];
  };
}

export function createDecoder(): (encoded: unknown) => unknown {
  const seen: unknown[] = [];
  const note = <T>(value: T): T => seen[seen.push(value) - 1] as T;

  return function decode(encoded: unknown): unknown {
    if (!Array.isArray(encoded)) return encoded;
    const [tag, body] = encoded;
    switch (tag) {
      case 'undefined':
        return undefined;
      case 'number':
        return Number(body);
      case 'bigint':
        return BigInt(body);
      case 'seen':
        return seen[body];
      case 'date':
        return note(new Date(decode(body) as number));
      case 'object':
      case 'bare': {
        const object = note(Object.create(tag === 'bare' ? null : Object.prototype));
        // Defined, not assigned, so that `__proto__` is a key like any other.
        for (const [key, item] of body) {
          Object.defineProperty(object, key, {
            value: decode(item),
            writable: true,
            enumerable: true,
            configurable: true,
          });
        }
        return object;
      }
      case 'map': {
        const map = note(new Map());
        for (let i = 0; i < body.length; i += 2) map.set(decode(body[i]), decode(body[i + 1]));
        return map;
      }
      case 'set': {
        const set = note(new Set());
        for (const item of body) set.add(decode(item));
        return set;
      }
      default: {
        const type = (tag === 'array' ? Array : COLUMN_TYPES[tag as FieldType]) as unknown as new (
          length: number,
        ) => Column;
        const list = note(new type(body.length));
        for (let i = 0; i < body.length; i++) list[i] = decode(body[i]) as number;
        return list;
      }
    }
  };
}
