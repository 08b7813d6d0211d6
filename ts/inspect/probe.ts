// What guards and weights come to for one entity, as far as that can be known without calling user code or drawing.

import { AND, DT_COLUMN, ID_COLUMN, NOT, NOW_COLUMN, OR, PAYLOAD_COLUMN } from '../../assembly/instructions.js';
import { codeOf } from '../chart/code.js';
import { SELF } from '../chart/links.js';
import { type Guard, type StateNode, termOf } from '../chart/model.js';
import { load, type Term } from '../chart/terms.js';
import type { Runtime } from '../fleet/runtime.js';
import { type Reading, readRef, sourcesOf, targetOf } from './refs.js';

export type Verdict = boolean | 'unknown';

const not = (verdict: Verdict): Verdict => (verdict === 'unknown' ? verdict : !verdict);
/** One part that fails settles it, whatever the unknown ones come to. */
const all = (parts: Verdict[]): Verdict => !parts.includes(false) && (parts.includes('unknown') ? 'unknown' : true);
const any = (parts: Verdict[]): Verdict => not(all(parts.map(not)));

/** An event that is supposed to come, with a payload that has been checked. */
export interface Supposed {
  readonly event: string;
  readonly payload: unknown;
}

export class Probe {
  readonly #runtime: Runtime;
  readonly #id: number;
  readonly #supposed: Supposed | undefined;
  readonly #active: readonly StateNode[];
  /** By column: the name of each value that is known. */
  readonly #names: Map<number, string>;
  /** A `let` may be a part of a term many times over. */
  readonly #verdicts = new Map<Term, Verdict>();

  constructor(runtime: Runtime, id: number, supposed: Supposed | undefined) {
    const { fields, globals, payloads } = runtime.compiled.chart;
    this.#runtime = runtime;
    this.#id = id;
    this.#supposed = supposed;
    this.#active = runtime.entities.configurationOf(id).active;
    this.#names = new Map([...fields, ...globals].map(({ column, name }) => [column, name]));
    this.#names.set(ID_COLUMN, 'id').set(NOW_COLUMN, 'now');
    if (!supposed) return;
    // No event that is sent comes in a tick, so its `dt` is 0.
    this.#names.set(DT_COLUMN, 'dt');
    if (typeof supposed.payload === 'number') this.#names.set(PAYLOAD_COLUMN, 'payload');
    if (supposed.payload === undefined) return;
    for (const { column, name } of payloads.get(supposed.event) ?? []) this.#names.set(column, `event.${name}`);
  }

  #compute(term: Term): number {
    const { payload, event } = this.#supposed ?? {};
    return this.#runtime.effects.compute(term, this.#id, payload, event);
  }

  #isLinked(read: Term): boolean {
    return !!targetOf(this.#runtime, this.#runtime.compiled.chart.reads[read.value].link);
  }

  #reading(term: Term): Reading {
    const value = this.#compute(term);
    return [value, String(value)];
  }

  valueOf(term: Term): number | 'unknown' {
    const isKnown = !term.draws && codeOf(term).columns.every((column) => this.#names.has(column));
    return isKnown && sourcesOf([term]).reads.every((read) => this.#isLinked(read)) ? this.#compute(term) : 'unknown';
  }

  /** By name. */
  readingsOf(terms: readonly Term[]): Map<string, Reading> {
    const { reads, columns } = sourcesOf(terms);
    const readings = new Map<string, Reading>();
    for (const column of terms.flatMap((term) => codeOf(term).columns)) {
      const name = this.#names.get(column);
      if (name !== undefined && columns.has(column)) readings.set(name, this.#reading(load(column, 'f64')));
    }
    for (const read of reads.filter((one) => this.#isLinked(one))) {
      const { link, field } = this.#runtime.compiled.chart.reads[read.value];
      readings.set(
        link,
        link === SELF ? [this.#compute(read), `entity ${this.#id}`] : readRef(this.#runtime, this.#id, link),
      );
      if (field !== undefined) readings.set(`${link}.${field}`, this.#reading(read));
    }
    return readings;
  }

  #decide(term: Term): Verdict {
    const parts = (): Verdict[] => term.operands.map((operand) => this.#verdictOnTerm(operand));
    if (term.op === AND) return all(parts());
    if (term.op === OR) return any(parts());
    if (term.op === NOT) return not(parts()[0]);
    const value = this.valueOf(term);
    return value === 'unknown' ? value : value > 0;
  }

  #verdictOnTerm(term: Term): Verdict {
    const verdict = this.#verdicts.get(term) ?? this.#decide(term);
    this.#verdicts.set(term, verdict);
    return verdict;
  }

  verdictOn(guard: Guard): Verdict {
    const term = termOf(guard);
    if (term) return this.#verdictOnTerm(term);
    switch (guard.kind) {
      case 'and':
        return all(guard.guards.map((part) => this.verdictOn(part)));
      case 'or':
        return any(guard.guards.map((part) => this.verdictOn(part)));
      case 'not':
        return not(this.verdictOn(guard.guard));
      case 'in':
        return guard.states.every((state) => this.#active.includes(state));
      default:
        return 'unknown';
    }
  }
}
