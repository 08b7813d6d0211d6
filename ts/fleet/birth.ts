// The state and the values that entities are born with.

import { COLUMN_TYPES, type Column, fits, fitting } from '../chart/fields.js';
import type { Chart, Field } from '../chart/model.js';
import { findConflict } from '../chart/paths.js';
import { fail, show, unknownName } from '../errors.js';
import type { Step } from '../table/plan.js';
import { TOO_MANY_CONFIGURATIONS } from '../table/table.js';
import { expectArgument, isObject } from '../values.js';
import { allFit, checkList, isNumeric, type List } from './arrays.js';
import type { Engine } from './engine.js';
import { fill } from './entities.js';
import type { Write } from './listed.js';
import type { Runtime } from './runtime.js';

/** By the index of a field: one number for all the newborn, or one for each. */
export type Endowment = readonly (number | Column | undefined)[];

function checkValue({ name, type }: Field, value: unknown, position?: number): number {
  if (fits(type, value)) return value;
  const label = `fields.${name}${position === undefined ? '' : `[${position}]`}`;
  return fail('INVALID_ARGUMENT', `${label} must be ${fitting(type, value)}, got ${show(value)}`);
}

function readColumn(engine: Engine, field: Field, list: List): Column {
  // A part of the fleet's own column could be overwritten before it is read.
  if (isNumeric(list) && allFit(engine, field.type, list))
    return list.buffer === engine.workspace.buffer ? list.slice() : list;
  const column = new COLUMN_TYPES[field.type](list.length);
  for (let i = 0; i < list.length; i++) {
    const value = list[i];
    column[i] = typeof value === 'number' ? value : Number.NaN;
    if (column[i] !== value || field.type === 'ref') checkValue(field, value, i);
  }
  return column;
}

/** Checks the option `fields`. With `readMany`, a value may be a column. */
export function readEndowment(
  { fields }: Chart,
  given: unknown,
  readMany?: (field: Field, list: unknown) => Column,
): Endowment | undefined {
  if (given === undefined) return undefined;
  expectArgument(isObject(given), 'fields', 'an object', given);
  const endowment: (number | Column)[] = [];
  for (const [name, value] of Object.entries(given)) {
    const field = fields.find((one) => one.name === name);
    if (!field)
      fail(
        'INVALID_ARGUMENT',
        unknownName(
          'field',
          name,
          fields.map((one) => one.name),
        ),
      );
    endowment[field.index] = readMany && typeof value === 'object' ? readMany(field, value) : checkValue(field, value);
  }
  return endowment;
}

/** The same for so many entities. */
export function readEndowments(engine: Engine, given: unknown, count: number): Endowment | undefined {
  return readEndowment(engine.runtime.compiled.chart, given, (field, list) =>
    readColumn(engine, field, checkList(`fields.${field.name}`, list, count)),
  );
}

/** The first step of an entity: in the initial states, or in those of the option `state`. */
export function startOf({ compiled, entities }: Runtime, state?: unknown): Step {
  const states = state === undefined ? undefined : compiled.query(state);
  const conflict = states && findConflict(states);
  if (conflict) {
    fail('INVALID_ARGUMENT', `the states ${conflict[0].path} and ${conflict[1].path} cannot be active together`);
  }
  return entities.table.start(states) ?? fail('LIMIT_EXCEEDED', TOO_MANY_CONFIGURATIONS);
}

/** What each field gets. */
export function writesOf({ runtime }: Engine, endowment: Endowment | undefined): Write[] {
  const { block, table } = runtime.entities;
  return table.chart.fields.map(({ index, initial }) => [block.fields[index], endowment?.[index] ?? initial]);
}

/** Gives values to the ids from `from` to `to - 1`. The first `skipped` of a column have gone to reused ids. */
export function endow(
  { entities }: Runtime,
  endowment: Endowment | undefined,
  from: number,
  to: number,
  skipped = 0,
): void {
  const { block, table } = entities;
  for (let index = 0; index < block.fields.length; index++) {
    const column = block.fields[index];
    const value = endowment?.[index] ?? table.chart.fields[index].initial;
    if (typeof value === 'number') fill(column, value, from, to);
    else column.set(value.subarray(skipped), from);
  }
}
