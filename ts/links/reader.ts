// Finds what a machine's terms read through refs.

import type { Column } from '../chart/fields.js';
import { SELF } from '../chart/links.js';
import type { Field, Read } from '../chart/model.js';
import { type StatefleetError, unknownName } from '../errors.js';
import type { Engine } from '../fleet/engine.js';
import { NO_ENTITY } from '../fleet/entities.js';
import type { Runtime, Wiring } from '../fleet/runtime.js';
import { Before } from './before.js';
import { type Link, type Links, linksOf, type Target } from './links.js';
import { idIn, refTo } from './refs.js';

/** A read, and once its link leads somewhere, the field that it finds there. */
interface Source {
  readonly link: Link | undefined;
  field?: Field;
}

function findField(link: Link, { field: name, at, refAt }: Read, { runtime }: Target): Field {
  const { fields } = runtime.compiled.chart;
  const names = fields.map((field) => field.name);
  const field = fields[names.indexOf(name as string)];
  if (!field) link.refuse(`leads to a fleet that lacks what ${at} reads: ${unknownName('field', name, names)}`);
  if (refAt && field.type !== 'ref')
    link.refuse(`leads to a fleet whose ${name} is no ref, which ${refAt} takes it for`);
  return field;
}

/** Without a field, it gives each ref that is still live. */
function readThrough(
  { entities, fields, copies, keptIn }: Before,
  wave: number,
  field: Field | undefined,
  doubles: Float64Array,
  from: number,
  to: number,
  lanes: Int32Array,
  count: number,
): void {
  const { states, generations, block, isDisposed } = entities;
  const now: Column | undefined = field && block.fields[field.index];
  const before = field && copies[fields.indexOf(field)];
  const gone = field ? Number.NaN : 0;
  for (let i = 0; i < count; i++) {
    const ref = doubles[from + lanes[i]];
    const id = idIn(ref);
    let value = gone;
    if (!isDisposed && id < states.length && ref === refTo(id, generations === undefined ? 0 : generations[id])) {
      // The kernel may have an entity look free for a while, but only one that has been kept.
      if (id < keptIn.length && keptIn[id] === wave) value = before === undefined ? ref : before[id];
      else if (states[id] > 0) value = now === undefined ? ref : now[id];
    }
    doubles[to + lanes[i]] = value;
  }
}

export class Reader {
  readonly #runtime: Runtime;
  readonly #sources: readonly Source[];
  /** By the runtime of each fleet that is read. */
  readonly #befores = new WeakMap<Runtime, Before>();
  /** Those that their fleets are telling of changes. */
  readonly #keeping: Before[] = [];
  /** Why a link that a read needed leads nowhere. A read runs no user code, so `onError` hears of it later. */
  #failure: StatefleetError | undefined;

  constructor(links: Links) {
    const { runtime } = links.own;
    this.#runtime = runtime;
    this.#sources = runtime.compiled.chart.reads.map((read) => {
      const source: Source = { link: read.link === SELF ? undefined : links.named(read.link) };
      const { link } = source;
      if (!link) runtime.entities.countGenerations();
      link?.require((target) => {
        const before = this.#befores.get(target.runtime) ?? new Before(target, runtime.mailbox);
        this.#befores.set(target.runtime, before);
        if (read.field === undefined) return;
        source.field = findField(link, read, target);
        if (!before.fields.includes(source.field)) before.fields.push(source.field);
      });
      return source;
    });
  }

  begin(): void {
    for (const { link } of this.#sources) {
      const before = link?.target && this.#befores.get(link.target.runtime);
      if (!before || this.#keeping.includes(before)) continue;
      this.#keeping.push(before);
      before.entities.keepers ??= [];
      before.entities.keepers.push(before);
    }
  }

  end(): void {
    // Calls end in the reverse of the order in which they began.
    for (let before = this.#keeping.pop(); before; before = this.#keeping.pop()) before.entities.keepers?.pop();
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) this.#runtime.reporter.report(failure, NO_ENTITY);
  }

  read(index: number, doubles: Float64Array, from: number, to: number, lanes: Int32Array, count: number): void {
    const { link, field } = this.#sources[index];
    const { entities, compiled, mailbox } = this.#runtime;
    if (link?.target) {
      readThrough(
        this.#befores.get(link.target.runtime) as Before,
        mailbox.waves,
        field,
        doubles,
        from,
        to,
        lanes,
        count,
      );
      return;
    }
    const generations = link ? undefined : (entities.generations ?? entities.countGenerations());
    const gone = compiled.chart.reads[index].field === undefined ? 0 : Number.NaN;
    for (let i = 0; i < count; i++) {
      const given = doubles[from + lanes[i]];
      doubles[to + lanes[i]] = generations ? refTo(given, generations[given]) : gone;
      if (link && given) this.#failure ??= link.failure;
    }
  }
}

export const wireReads: Wiring<Engine> = (runtime, engine, options) => {
  const links = linksOf(runtime, engine, options);
  const reader = new Reader(links);
  links.reader = runtime.entities.block.hooks.reader = reader;
};
