// The values that entities are born with.

import { COLUMN_TYPES, type Column, fits } from '../chart/fields.js';
import type { Field } from '../chart/model.js';
import { fail, unknownName } from '../errors.js';
import { expectArgument, isObject } from '../values.js';
import { checkList, hasNaN, type List } from './arrays.js';
import type { Engine } from './engine.js';
import { fill } from './entities.js';
import type { Write } from './listed.js';

/** By the index of a field: one number for all the newborn, or one for each. */
export type Endowment = readonly (number | Column | undefined)[];

function checkValue({ name, type }: Field, value: unknown, position?: number): number {
  const label = `fields.${name}${position === undefined ? '' : `[${position}]`}`;
  expectArgument(fits(type, value), label, `a number that fits ${type}`, value);
  return value;
}

function readColumn(engine: Engine, field: Field, list: List): Column {
  const type = COLUMN_TYPES[field.type];
  const isReady = list instanceof type || (field.type[0] === 'f' && list instanceof Float64Array);
  // A part of the fleet's own column could be overwritten before it is read.
  if (isReady && !hasNaN(engine, list)) return list.buffer === engine.workspace.buffer ? list.slice() : list;
  const column = new type(new ArrayBuffer(list.length * type.BYTES_PER_ELEMENT), 0, list.length);
  for (let i = 0; i < list.length; i++) {
    const value = list[i];
    column[i] = typeof value === 'number' ? value : checkValue(field, value, i);
    if (column[i] !== (field.type === 'f32' ? Math.fround(value as number) : value)) checkValue(field, value, i);
  }
  return column;
}

/** Checks the option `fields`. With a `count`, a value may be a column. */
export function readEndowment(engine: Engine, given: unknown, count?: number): Endowment | undefined {
  if (given === undefined) return undefined;
  expectArgument(isObject(given), 'fields', 'an object', given);
  const { entities } = engine.runtime;
  const { fields } = entities.table.chart;
  const endowment: (number | Column)[] = [];
  for (const [name, value] of Object.entries(given)) {
    const field = fields.find((one) => one.name === name);
    if (!field) fail('INVALID_ARGUMENT', unknownName('field', name, Object.keys(entities.fields)));
    endowment[field.index] =
      count === undefined || typeof value !== 'object'
        ? checkValue(field, value)
        : readColumn(engine, field, checkList(`fields.${name}`, value, count));
  }
  return endowment;
}

/** What each field gets. */
export function writesOf({ runtime }: Engine, endowment: Endowment | undefined): Write[] {
  const { block, table } = runtime.entities;
  return table.chart.fields.map(({ index, initial }) => [block.fields[index], endowment?.[index] ?? initial]);
}

/** Gives values to the ids from `from` to `to - 1`. The first `skipped` of a column have gone to reused ids. */
export function endow(
  { runtime }: Engine,
  endowment: Endowment | undefined,
  from: number,
  to: number,
  skipped = 0,
): void {
  const { block, table } = runtime.entities;
  for (let index = 0; index < block.fields.length; index++) {
    const column = block.fields[index];
    const value = endowment?.[index] ?? table.chart.fields[index].initial;
    if (typeof value === 'number') fill(column, value, from, to);
    else column.set(value.subarray(skipped), from);
  }
}
