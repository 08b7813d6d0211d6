// What the terms of a guard read through refs, and whom those refs stand for.

import { LOAD, READ } from '../../assembly/instructions.js';
import { SELF } from '../chart/links.js';
import type { Field } from '../chart/model.js';
import type { Term } from '../chart/terms.js';
import { NO_ENTITY } from '../fleet/entities.js';
import type { Runtime } from '../fleet/runtime.js';
import type { Links } from '../links/links.js';
import { liveId } from '../links/refs.js';

/** The reads in some terms, and the columns that they load for anything but a read. */
export function sourcesOf(terms: readonly Term[]): { reads: Term[]; columns: Set<number> } {
  const parts = new Set(terms);
  for (const { op, operands } of parts) if (op !== READ) for (const operand of operands) parts.add(operand);
  const withOp = (wanted: number): Term[] => [...parts].filter(({ op }) => op === wanted);
  return { reads: withOp(READ), columns: new Set(withOp(LOAD).map(({ value }) => value)) };
}

/** A link that is a function is otherwise asked only as a call begins. */
export function resolveLinks({ mailbox }: Runtime): void {
  if (!mailbox.busy) (mailbox.links as Links | undefined)?.resolve();
}

/** Where the link of a read leads. Nothing while its function has no fleet to give. */
export function targetOf(runtime: Runtime, link: string): Runtime | undefined {
  return link === SELF ? runtime : (runtime.mailbox.links as Links).named(link).target?.runtime;
}

/** A number that was read, and how a message says it. */
export type Reading = readonly [value: number, text: string];

/** An entity's ref field as an expression sees it. Its link must lead somewhere. */
export function readRef(runtime: Runtime, id: number, link: string): Reading {
  const { index } = runtime.compiled.chart.fields.find(({ name }) => name === link) as Field;
  const ref = runtime.entities.block.fields[index][id];
  const other = liveId((targetOf(runtime, link) as Runtime).entities, ref);
  return other === NO_ENTITY ? [0, ref ? 'gone' : 'none'] : [ref, `entity ${other}`];
}
