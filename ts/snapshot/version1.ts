// Reads the JSON manifest of format version 1 as the stream of values that later versions have.

import { COLUMN_TYPES } from '../chart/fields.js';
import type { FieldType, UserData } from '../definition/shape.js';
import { define, needGlobals } from '../host.js';
import type { Manifest } from './format.js';
import type { Values } from './reader.js';

/** A value that JSON keeps exactly stands as it is; any other is `[tag, body]`. */
function decode(encoded: UserData, seen: unknown[]): unknown {
  if (!Array.isArray(encoded)) return encoded;
  const [tag, body] = encoded;
  const inner = (item: unknown): unknown => decode(item, seen);
  if (tag === 'seen') return seen[body];
  if (tag === 'undefined') return undefined;
  if (tag === 'number' || tag === 'bigint') return (tag === 'number' ? Number : BigInt)(body);
  const makers: Record<string, () => unknown> = {
    date: () => new Date(inner(body) as number),
    object: () => ({}),
    bare: () => Object.create(null),
    map: () => new Map(),
    set: () => new Set(),
    array: () => [],
  };
  const made: UserData = makers[tag]?.() ?? (COLUMN_TYPES[tag as FieldType] as UserData).from(body, inner);
  seen.push(made);
  for (let i = 0; Object.hasOwn(makers, tag) && tag !== 'date' && i < body.length; i++) {
    if (tag === 'map') made.set(inner(body[i]), inner(body[++i]));
    else if (tag === 'set') made.add(inner(body[i]));
    else if (tag === 'array') made.push(inner(body[i]));
    else define(made, body[i][0], inner(body[i][1]));
  }
  return made;
}

function* valuesOf(old: UserData, sentAtOnce: ReadonlySet<string>): Generator<unknown> {
  // What an entity sent itself as it started was kept as a delayed event that was due.
  const waits = ([, deadline, , event, id]: UserData): boolean =>
    deadline <= old.now && id === undefined && sentAtOnce.has(event);
  const manifest: Manifest = {
    ...old,
    rows: old.extent,
    listed: false,
    regions: [],
    globals: [],
    hasDelayed: !old.delayed.every(waits),
    configurations: old.configurations.map(([leaves, ...histories]: number[][]) => [leaves, histories]),
    invocations: old.invocations.map(([state]: number[]) => [state]),
  };
  const lists: unknown[][][] = [
    old.rejections.map(({ state, event, count }: UserData) => [state, event, count]),
    [],
    old.delayed.filter((entry: UserData) => !waits(entry)).map((entry: UserData) => [...entry, undefined].slice(0, 5)),
    old.delayed.filter(waits).map(([entity, , , event]: UserData) => [entity, [event]]),
    old.contexts,
    old.pending,
  ];
  yield manifest;
  for (const list of lists) {
    for (const entry of list) yield* entry;
    yield null;
  }
}

export function readVersion1(bytes: Uint8Array, sentAtOnce: ReadonlySet<string>): Values {
  needGlobals('a snapshot of version 1', 'TextDecoder');
  // A copy, since browsers decode no view of shared memory.
  const text = new TextDecoder().decode(bytes.slice());
  const values = valuesOf(JSON.parse(text), sentAtOnce);
  const seen: unknown[] = [];
  return { plain: () => values.next().value, data: () => decode(values.next().value, seen) };
}
