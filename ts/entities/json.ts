// Data that goes through JSON whole. What JSON keeps exactly stands as it is, and any other value is `{ $: kind, value }`.
// Data that is not a tree of the common kinds is packed as a snapshot packs it.

import { define } from '../host.js';
import { damaged } from '../snapshot/format.js';
import { readValues } from '../snapshot/reader.js';
import { Writer } from '../snapshot/writer.js';

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json | undefined };

/** Deeper data is packed, which also finds what is too deep to store. */
const MAX_DEPTH = 64;
const NOT_A_TREE = Symbol();

export function numberToJson(value: number): Json {
  const isExact = Number.isFinite(value) && !Object.is(value, -0);
  return isExact ? value : { $: 'number', value: value === 0 ? '-0' : String(value) };
}

function treeOf(value: unknown, seen: Set<unknown>, depth: number): Json {
  if (typeof value === 'number') return numberToJson(value);
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (value === undefined) return { $: 'undefined' };
  if (typeof value === 'bigint') return { $: 'bigint', value: String(value) };
  if (seen.has(value) || depth > MAX_DEPTH) throw NOT_A_TREE;
  seen.add(value);
  const inner = (item: unknown): Json => treeOf(item, seen, depth + 1);
  switch (Object.getPrototypeOf(value)) {
    case Array.prototype:
      return Array.from(value as unknown[], inner);
    case Date.prototype:
      return { $: 'Date', value: (value as Date).toJSON() };
    case Set.prototype:
      return { $: 'Set', value: Array.from(value as Set<unknown>, inner) };
    case Map.prototype:
      return { $: 'Map', value: Array.from(value as Map<unknown, unknown>, (entry) => entry.map(inner)) };
    case Object.prototype:
      if (Object.hasOwn(value, '$')) break;
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)]));
  }
  throw NOT_A_TREE;
}

/** `where` starts the path in the error for what cannot be stored. */
export function toJson(value: unknown, where: string): Json {
  try {
    return treeOf(value, new Set(), 0);
  } catch (error) {
    if (error !== NOT_A_TREE) throw error;
  }
  const writer = new Writer();
  writer.data(value, () => where);
  return { $: 'packed', value: Array.from(writer.bytes, (byte) => byte.toString(16).padStart(2, '0')).join('') };
}

export function fromJson(json: Json | undefined): unknown {
  if (typeof json !== 'object' || json === null) return json;
  if (Array.isArray(json)) return json.map(fromJson);
  if (!Object.hasOwn(json, '$')) {
    const object = {};
    for (const [key, item] of Object.entries(json)) define(object, key, fromJson(item));
    return object;
  }
  const { $: kind, value } = json as { $: unknown; value: string };
  switch (kind) {
    case 'undefined':
      return undefined;
    case 'number':
      return Number(value);
    case 'bigint':
      return BigInt(value);
    case 'Date':
      return new Date(value ?? Number.NaN);
    case 'Set':
      return new Set(fromJson(value) as unknown[]);
    case 'Map':
      return new Map(fromJson(value) as [unknown, unknown][]);
    case 'packed':
      return readValues(Uint8Array.from(value.match(/../g) ?? [], (byte) => Number.parseInt(byte, 16))).data();
    default:
      return damaged();
  }
}
