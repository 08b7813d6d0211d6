// A snapshot that is being read.

import type { Column, ColumnConstructor } from '../chart/fields.js';
import { fail } from '../errors.js';
import { type Unsigned, unsignedOf } from '../kernel/block.js';
import { MAX_ENTITIES } from '../limits.js';
import type { Compiled } from '../table/machine.js';
import { checkCount, isDuration } from '../values.js';
import { type ColumnReader, damaged, type Manifest, regionBytes, unpack, versionOf } from './format.js';
import { readValues, type Values } from './reader.js';
import { readVersion1 } from './version1.js';

/** Its lists and its columns can each be read only in order. */
export interface Source {
  readonly manifest: Manifest;
  readonly values: Values;
  readonly readColumn: ColumnReader;
  /** By row, if the rows are not simply the ids. */
  readonly ids: Uint32Array | undefined;
  /** By id: the saved code of the configuration, and that of each region. */
  readonly codes: Unsigned;
  readonly regionCodes: readonly Unsigned[];
}

export function mismatch(problem: string): never {
  fail('SNAPSHOT_MISMATCH', `the snapshot does not fit this machine: ${problem}`);
}

export function spread<T extends Column>(rows: Column, ids: Uint32Array | undefined, column: T): T {
  if (!ids) column.set(rows);
  else for (let row = 0; row < ids.length; row++) column[ids[row]] = rows[row];
  return column;
}

/** Calls `visit` with the first value of each entry of the next list. It reads the rest. */
export function readList<T = number>(values: Values, visit: (first: T) => void): void {
  for (let first = values.plain(); first !== null; first = values.plain())
    visit(first === undefined ? damaged() : (first as T));
}

export function openSource(compiled: Compiled, bytes: unknown): Source {
  const [version, stream, readColumn] = unpack(bytes);
  const values = version === 1 ? readVersion1(stream, compiled.chart.sentAtOnce) : readValues(stream);
  const manifest = values.plain() as Manifest;
  // The checksum leaves out the version.
  if (version > 1 && version !== versionOf(manifest)) damaged();
  const { extent, rows, now, nowResidual, states } = manifest;
  checkCount('the number of entities', extent, MAX_ENTITIES);
  const isTree = states.every(([parent], i) => !i || parent < i);
  if (!isDuration(now) || !Number.isFinite(nowResidual) || !isTree || !(rows <= extent)) damaged();
  const ids = manifest.listed ? readColumn(Uint32Array, rows) : undefined;
  if (ids?.some((id, row) => id >= extent || id <= ids[row - 1])) damaged();
  function readById(type: ColumnConstructor<Unsigned>): Unsigned {
    const column = readColumn(type, rows);
    const length = (ids?.at(-1) ?? -1) + 1;
    return ids ? spread(column, ids, new type(new ArrayBuffer(length * type.BYTES_PER_ELEMENT), 0, length)) : column;
  }
  const codes = readById(unsignedOf(manifest.stateBytes));
  return {
    manifest,
    values,
    readColumn,
    ids,
    codes,
    regionCodes: manifest.regions.map((one) => readById(unsignedOf(regionBytes(one)))),
  };
}
