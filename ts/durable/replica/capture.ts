// Entities as the rows of a record.

import type { Runtime } from '../../fleet/runtime.js';
import type { Unsigned } from '../../kernel/block.js';
import type { KeyTable } from '../../keyed/table.js';
import { ageOf, saveColumns } from '../../snapshot/columns.js';
import { describePosition } from '../../snapshot/describe.js';
import type { SavedConfiguration } from '../../snapshot/format.js';
import type { Interned } from '../../table/plan.js';
import type { Activity, Job, NoteChange, Outcome, Rows } from '../log/record.js';

/** A slice of a checkpoint ends at so many rows or notes, or so many bytes of what varies in size. Calls wait for one. */
const SLICE_ROWS = 8192;
const SLICE_BYTES = 2 ** 19;

type ContextOf = (id: number) => string | undefined;

const descriptions = /* @__PURE__ */ new WeakMap<Interned, SavedConfiguration>();

function describe({ compiled }: Runtime, configuration: Interned): SavedConfiguration {
  const saved =
    descriptions.get(configuration) ?? describePosition(compiled.chart, configuration, configuration.finished);
  descriptions.set(configuration, saved);
  return saved;
}

/** In place. A table numbers its configurations as it meets them, so each record lists those that it has. */
function numberStates({ entities }: Runtime, states: Unsigned): [Interned[], Unsigned] {
  const used: Interned[] = [];
  const codes = [0];
  for (let row = 0; row < states.length; row++) {
    codes[states[row]] ??= used.push(entities.table.configurations[states[row]]);
    states[row] = codes[states[row]];
  }
  return [used, states];
}

function activityOf({ compiled, entities: { block }, effects }: Runtime, ids: Uint32Array): Activity[] {
  const { delayed, invocations } = effects;
  const activity: Activity[] = [];
  for (const id of delayed || invocations ? ids : []) {
    const events = delayed?.list(block, id) ?? [];
    const pending = invocations?.pending.get(id) ?? [];
    if (!events.length && !pending.length) continue;
    activity.push([
      id,
      events.map(([{ event, id: own }, deadline, order]) => [deadline, ageOf(block, id, order), event, own ?? null]),
      pending.map(({ invocation, payload }) => [compiled.invocations.indexOf(invocation), payload as Job]),
    ]);
  }
  return activity;
}

/** The lists ascend. The last two are among the first, and may have ids that are free or have no context. */
export function captureRows(
  runtime: Runtime,
  contextOf: ContextOf,
  ids: Uint32Array,
  born: Uint32Array,
  withContext: Uint32Array,
): Rows {
  const { entities } = runtime;
  const [configurations, columns] = saveColumns(runtime, ids, (states) => numberStates(runtime, states));
  const bornIds = born.filter((id) => entities.has(id));
  const contextIds: number[] = [];
  const contexts: string[] = [];
  for (const id of withContext) {
    const context = contextOf(id);
    if (context === undefined) continue;
    contextIds.push(id);
    contexts.push(context);
  }
  return {
    ids,
    configurations: configurations.map((configuration) => describe(runtime, configuration)),
    columns,
    activity: activityOf(runtime, ids),
    bornIds,
    keyWords: (entities.keys as KeyTable).wordsOf(bornIds),
    contextIds: new Uint32Array(contextIds),
    contexts,
  };
}

/** Every id that there is when it starts. Each slice is made when it is asked for. */
export function* sliceRows(runtime: Runtime, contextOf: ContextOf): Iterable<Outcome> {
  const { entities, effects } = runtime;
  const { extent } = entities;
  for (let from = 0, to = 0; from < extent; from = to) {
    for (let bytes = 0; to < Math.min(from + SLICE_ROWS, extent) && bytes < SLICE_BYTES; to++) {
      if (!entities.has(to)) continue;
      bytes += 4 * (entities.keys as KeyTable).wordCountOf(to) + (contextOf(to)?.length ?? 0);
      for (const { payload } of effects.invocations?.pending.get(to) ?? []) bytes += (payload as Job).payload.length;
    }
    const ids = new Uint32Array(to - from).map((_, row) => from + row);
    yield { rows: captureRows(runtime, contextOf, ids, ids, ids) };
  }
}

export function* sliceNotes(all: Iterable<NoteChange>): Iterable<Outcome> {
  let notes: NoteChange[] = [];
  let bytes = 0;
  for (const note of all) {
    bytes += JSON.stringify(note).length;
    if (notes.push(note) < SLICE_ROWS && bytes < SLICE_BYTES) continue;
    yield { notes };
    [notes, bytes] = [[], 0];
  }
  if (notes.length) yield { notes };
}
