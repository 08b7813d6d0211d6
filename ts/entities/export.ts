import type { Field, StateNode } from '../chart/model.js';
import { ENGINE } from '../fleet/engine-of.js';
import { openRuntime, type Runtime } from '../fleet/runtime.js';
import { ageOf } from '../snapshot/columns.js';
import { packDefaultContext } from '../snapshot/contexts.js';
import { describeInvocation, finishedStates, namedDelay } from '../snapshot/describe.js';
import { readValues } from '../snapshot/reader.js';
import type { Fleet, Instance, MachineTypes } from '../types/api.js';
import { type Json, numberToJson, toJson } from './json.js';
import { exportRef } from './refs.js';
import { type EntityRow, type Path, ROW_VERSION, refuseInCallback, type StateNote } from './row.js';

const pathOf = (state: StateNode): Path => (state.parent ? [...pathOf(state.parent), state.key] : []);

function notesOf({ callbacks, entities, effects, compiled }: Runtime, id: number): StateNote[] {
  const { block } = entities;
  const { active, memory, done } = entities.configurationOf(id);
  const finished = finishedStates(compiled.chart, active);
  const notes = active.map((state): StateNote => {
    const timers = state.timers.map((timer) => {
      const { key, slot } = timer;
      const delay = namedDelay(callbacks, timer);
      const deadline = block.deadlines[slot * block.padded + id];
      const age = ageOf(block, id, block.orders[slot * block.padded + id]);
      return deadline < Infinity
        ? { after: key, ...(delay !== undefined && { delay }), deadline, age }
        : { after: key };
    });
    const invokes = state.invocations.map((invocation) => {
      const [, own = null, src = null, input = 0] = describeInvocation(state, invocation);
      const pending = effects.invocations?.pending.get(id)?.find((entry) => entry.invocation === invocation);
      return {
        id: own,
        src,
        input,
        ...(pending && { payload: toJson(pending.payload, `entity ${id}'s invoke payload`) }),
      };
    });
    return {
      path: pathOf(state),
      ...(state.always.length > 0 && { always: state.always.length }),
      ...(finished.includes(state) && { finished: true }),
      ...(timers.length > 0 && !done && { timers }),
      ...(invokes.length > 0 && !done && { invokes }),
    };
  });
  const histories = [...memory].sort(([a], [b]) => a.index - b.index);
  return [
    ...notes.filter((note) => Object.keys(note).length > 1),
    ...histories.map(([history, states]) => ({ path: pathOf(history), remembers: states.map(pathOf) })),
  ];
}

function defaultContextOf({ entities }: Runtime): unknown {
  const packed = packDefaultContext(entities);
  return packed && readValues(packed).data();
}

/** One entity as data that goes through JSON whole, by names and with absolute deadlines. */
export function exportEntity<T extends MachineTypes>(fleet: Fleet<T>, id: number): EntityRow;
export function exportEntity<T extends MachineTypes>(instance: Instance<T>, id?: 0): EntityRow;
export function exportEntity(fleet: object, given?: number): EntityRow {
  const runtime = openRuntime(fleet);
  const { entities, effects, mailbox, compiled } = runtime;
  const { block, table } = entities;
  const id = entities.check(ENGINE in fleet ? given : (given ?? 0));
  const configuration = entities.configurationOf(id);
  // An entity that has finished takes no more steps, and with `despawnDone` this is the last chance to keep it.
  if (mailbox.busy && !configuration.done) refuseInCallback('exportEntity');
  const key = entities.keys?.keyOf(id);
  const context = entities.contexts?.get(id) ?? defaultContextOf(runtime);
  const delayed = (configuration.done ? undefined : effects.delayed?.list(block, id)) ?? [];
  const { fields } = compiled.chart;
  const refs = fields.filter(({ type }) => type === 'ref').map(({ name }) => name);
  const savedOf = ({ name, type, index }: Field): Json =>
    type === 'ref' ? exportRef(runtime, name, block.fields[index][id]) : numberToJson(block.fields[index][id]);
  return {
    version: ROW_VERSION,
    ...(key !== undefined && { key }),
    ...(entities.generations && { id, generation: entities.generations[id] }),
    state: table.valueOf(configuration),
    fields: Object.fromEntries(fields.map((field) => [field.name, savedOf(field)])),
    ...(refs.length > 0 && { refs }),
    ...(context !== undefined && { context: toJson(context, `context(${id})`) }),
    draws: block.draws[id] ?? 0,
    notes: notesOf(runtime, id),
    delayed: delayed.map(([{ event, id: own }, deadline, order]) => ({
      event,
      ...(own !== undefined && { id: own }),
      deadline,
      age: ageOf(block, id, order),
    })),
    waiting: [...(effects.waiting?.get(id) ?? [])],
  };
}
