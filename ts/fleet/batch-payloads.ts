// Checks the payloads of a batch, and finds the numbers that the kernel reads in them.

import { PAYLOAD_COLUMN } from '../../assembly/instructions.js';
import { COLUMN_TYPES, type Column, fits } from '../chart/fields.js';
import { type Field, PAYLOAD } from '../chart/model.js';
import { fail, unknownName } from '../errors.js';
import type { Compiled } from '../table/machine.js';
import { type Dictionary, isNumber, isObject } from '../values.js';
import {
  allFit,
  checkList,
  hasNaN,
  hold,
  isNumeric,
  isTyped,
  type List,
  mayChange,
  NUMBERS,
  PAYLOADS,
  spare,
  VALUES,
} from './arrays.js';
import { type Batch, columnAt, payloadAt } from './batch-shape.js';
import type { Engine } from './engine.js';
import { checkPayload, checkValue, holdPayload } from './payloads.js';

/** Up to this many events, a search for each is quicker than a look at every position. */
const MAX_SEARCHES = 32;

const rounded = ({ type }: Field, value: number): number => (type === 'f32' ? Math.fround(value) : value);

function holdList(engine: Engine, slot: number, list: List): List {
  return isTyped(list) ? hold(engine, slot, list) : mayChange(engine) ? (list as unknown[]).slice() : list;
}

/** Where positions are ids, a list may be a whole field, which runs on to the fleet's capacity. */
function readList(engine: Engine, batch: Batch, name: string, given: unknown, length: number): List {
  const { buffer, block } = engine.workspace;
  const isField = !batch.ids && isTyped(given) && given.buffer === buffer && given.length === block.capacity;
  return checkList(name, isField ? given.subarray(0, length) : given, length);
}

function setNumbers(batch: Batch, column: number, numbers: Column | number): void {
  batch.numbers ??= [];
  batch.numbers[column] = numbers;
  batch.hasArrays ||= typeof numbers !== 'number';
}

/** Calls `visit` for each position that an entity will get. */
function forEachEvent({ runtime }: Engine, batch: Batch, visit: (position: number, column: number) => void): void {
  const { states } = runtime.entities;
  for (let i = 0; i < batch.length; i++) if (batch.ids || states[i]) visit(i, columnAt(runtime.compiled, batch, i));
}

/** Whether the batch may have an event for which `wanted` holds. */
function mayHave(
  { events }: Compiled,
  { codes, column, firstCode }: Batch,
  wanted: (column: number) => boolean,
): boolean {
  if (!codes) return wanted(column);
  return (
    events.spellings.length > MAX_SEARCHES ||
    events.spellings.some((_spelling, i) => wanted(i) && codes.includes(i + firstCode))
  );
}

/** The one payload of a broadcast. */
export function readSharedPayload(compiled: Compiled, batch: Batch, payload: unknown): void {
  batch.payload = payload;
  if (!compiled.checksPayloads) return;
  checkPayload(compiled, batch.column, payload);
  batch.payload = holdPayload(compiled, batch.column, payload);
  for (const value of compiled.valuesOf[batch.column] ?? []) {
    setNumbers(batch, value.column, rounded(value, (payload as Dictionary)[value.name] as number));
  }
}

/** Checks one declared value at every position that needs it, and makes an array of them. */
function gatherValue(engine: Engine, batch: Batch, stored: Field, valueAt: (position: number) => unknown): Column {
  const { compiled } = engine.runtime;
  const numbers = spare(engine, VALUES + 2 * stored.index + 1, COLUMN_TYPES[stored.type], batch.length);
  forEachEvent(engine, batch, (position, column) => {
    const own = compiled.valuesOf[column]?.find(({ index }) => index === stored.index);
    if (!own) return;
    const value = valueAt(position);
    if (!fits(own.type, value)) checkValue(compiled, column, own, value, `payloads[${position}]: `);
    numbers[position] = rounded(own, value as number);
  });
  return numbers;
}

/** Payloads as an array, or one number, for each declared value. */
function readColumns(engine: Engine, batch: Batch, given: Dictionary, length: number): void {
  const { compiled } = engine.runtime;
  const { values } = compiled.chart;
  const columns = new Map<string, List | number>();
  for (const [name, column] of Object.entries(given)) {
    const stored = values.find((value) => value.name === name);
    if (!stored)
      fail(
        'INVALID_PAYLOAD',
        `payloads: ${unknownName(
          'value',
          name,
          values.map((value) => value.name),
        )}`,
      );
    const isShared = typeof column === 'number';
    columns.set(
      name,
      isShared
        ? column
        : holdList(engine, VALUES + 2 * stored.index, readList(engine, batch, `payloads.${name}`, column, length)),
    );
  }
  batch.columns = columns;
  const declared = batch.codes ? compiled.valuesOf : [compiled.valuesOf[batch.column]];
  for (const stored of values) {
    const column = columns.get(stored.name);
    const types = new Set(declared.flatMap((own) => own?.find(({ index }) => index === stored.index)?.type ?? []));
    const [type] = types;
    // What every event can take as it is needs no look at each position.
    if (types.size === 1 && fits(type, column)) setNumbers(batch, stored.column, rounded({ ...stored, type }, column));
    else if (types.size === 1 && isNumeric(column) && allFit(engine, type, column))
      setNumbers(batch, stored.column, column);
    else if (types.size) {
      setNumbers(
        batch,
        stored.column,
        gatherValue(engine, batch, stored, (i) => (typeof column === 'object' ? column[i] : column)),
      );
    }
  }
}

export function readPayloads(engine: Engine, batch: Batch, given: unknown, length: number): void {
  const { compiled } = engine.runtime;
  const { chart, readsPayload, valuesOf } = compiled;
  let numbers: Column | undefined;
  if (chart.values.length && isObject(given) && !isTyped(given)) readColumns(engine, batch, given, length);
  else if (given !== undefined) {
    const payloads = holdList(engine, PAYLOADS, readList(engine, batch, 'payloads', given, length));
    batch.payloads = payloads;
    if (chart.uses.has(PAYLOAD)) {
      numbers = isNumeric(payloads) ? payloads : spare(engine, NUMBERS, Float64Array, length);
      for (let i = 0; numbers !== payloads && i < length; i++)
        numbers[i] = isNumber(payloads[i]) ? (payloads[i] as number) : Number.NaN;
      setNumbers(batch, PAYLOAD_COLUMN, numbers);
    }
  }
  if (!compiled.checksPayloads) return;
  const lacksNumbers = !numbers || hasNaN(engine, numbers);
  const needsLook = (column: number): boolean =>
    valuesOf[column] ? !batch.columns : readsPayload[column] && lacksNumbers;
  if ((!lacksNumbers && !chart.values.length) || !mayHave(compiled, batch, needsLook)) return;
  const held = chart.values.length && batch.payloads && mayChange(engine) ? Array.from(batch.payloads) : undefined;
  forEachEvent(engine, batch, (position, column) => {
    if (!needsLook(column)) return;
    checkPayload(compiled, column, payloadAt(compiled, batch, position, column), position);
    if (held) held[position] = holdPayload(compiled, column, held[position]);
  });
  batch.payloads = held ?? batch.payloads;
  const { payloads } = batch;
  for (const stored of payloads ? chart.values : []) {
    setNumbers(
      batch,
      stored.column,
      gatherValue(engine, batch, stored, (i) => (payloads as ArrayLike<Dictionary>)[i][stored.name]),
    );
  }
}
