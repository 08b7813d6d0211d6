// What could move one entity on from where it is.

import { candidatesFor } from '../chart/candidates.js';
import { atomsOf, type Chart, type Edge, type StateNode, termOf } from '../chart/model.js';
import { fail, show } from '../errors.js';
import { checkPayload } from '../fleet/payloads.js';
import { openRuntime, type Runtime } from '../fleet/runtime.js';
import type { KeyedFleet } from '../keyed/types.js';
import type { Fleet, Instance, MachineTypes } from '../types/api.js';
import { delayLabel, guardLabel, nameLabel, triggerLabels } from './labels.js';
import { Origins } from './origins.js';
import { Probe, type Supposed } from './probe.js';
import type { Prospect } from './prospect.js';
import { resolveLinks } from './refs.js';

const placeOf = ({ parent, path }: StateNode): string => (parent ? nameLabel(path) : 'the machine');

/** Kept, since a debugger may ask about an entity in every frame. */
const originsByChart = /* @__PURE__ */ new WeakMap<Chart, Origins>();

function originsOf(chart: Chart): Origins {
  const origins = originsByChart.get(chart) ?? new Origins(chart);
  originsByChart.set(chart, origins);
  return origins;
}

function describeTransition(origins: Origins, probe: Probe, edge: Edge, trigger: string): Prospect {
  const { source, forbidden } = edge;
  const targets = edge.choice?.targets ?? edge.targets;
  const guard = edge.guard && guardLabel(edge.guard, origins.isScxml(edge));
  const passes = edge.guard ? probe.verdictOn(edge.guard) : true;
  const weight = edge.weight && probe.valueOf(edge.weight.term);
  const terms = [...atomsOf(edge.guard).map(termOf), edge.weight?.term];
  const read = [...probe.readingsOf(terms.filter((term) => term !== undefined))];
  const values = Object.fromEntries(read.map(([name, [value]]) => [name, value]));
  const readings = read.map(([name, [, text]]) => `${nameLabel(name)} = ${text}`);
  const message = [
    `${trigger} in ${placeOf(source)}`,
    forbidden && ' is forbidden',
    targets.length > 0 && ` -> ${targets.map(placeOf).join(edge.choice ? ' or ' : ', ')}`,
    guard && `: [${guard}] ${passes === 'unknown' ? 'may pass' : passes ? 'passes' : 'fails'}`,
    weight !== undefined && `, weight ${weight}`,
    readings.length > 0 && `, with ${readings.join(', ')}`,
  ];
  return {
    kind: forbidden ? 'forbidden' : 'transition',
    path: source.path,
    trigger,
    targets: targets.map(({ path }) => path),
    ...(guard !== undefined && { guard }),
    passes,
    ...(weight !== undefined && { weight }),
    values,
    message: message.filter(Boolean).join(''),
  };
}

function listTransitions(runtime: Runtime, id: number, supposed: Supposed | undefined): Prospect[] {
  const origins = originsOf(runtime.compiled.chart);
  const probe = new Probe(runtime, id, supposed);
  // A state is asked before those around it, and regions in the order in which they are written.
  const states = [...runtime.entities.configurationOf(id).active].sort((a, b) => a.last - b.last || b.index - a.index);
  const found = states.flatMap((state) => {
    const triggerOf = triggerLabels(origins, state);
    const candidates = supposed && new Set(candidatesFor(state, supposed.event));
    return origins
      .transitionsOf(state)
      .filter((edge) => candidates?.has(edge) ?? true)
      .map((edge) => describeTransition(origins, probe, edge, triggerOf(edge)));
  });
  if (found.length || !supposed) return found;
  const { event } = supposed;
  return [{ kind: 'unheard', path: '', event, message: `no active state has a transition for ${nameLabel(event)}` }];
}

/** Timers and delayed events, the earliest first. */
function listDeadlines({ entities, effects, clock }: Runtime, id: number): Prospect[] {
  const { block } = entities;
  const due = (deadline: number): string => `is due at ${deadline}, in ${Math.max(deadline - clock.now, 0)} ms`;
  const timers = entities
    .configurationOf(id)
    .active.flatMap((state) => state.timers)
    .map(({ state, slot, delay }) => {
      const trigger = `after ${delayLabel(delay)}`;
      const deadline = block.deadlines[slot * block.padded + id];
      const message = `${trigger} in ${placeOf(state)} ${due(deadline)}`;
      return { kind: 'timer' as const, path: state.path, trigger, deadline, message };
    });
  const delayed = (effects.delayed?.list(block, id) ?? []).map(([{ event, id: own }, deadline]) => {
    const message = `the delayed event ${nameLabel(event)} ${due(deadline)}`;
    return { kind: 'delayed' as const, path: '', event, ...(own !== undefined && { id: own }), deadline, message };
  });
  return [...timers, ...delayed].filter(({ deadline }) => deadline < Infinity).sort((a, b) => a.deadline - b.deadline);
}

function listWaiting({ effects }: Runtime, id: number): Prospect[] {
  return (effects.waiting?.get(id) ?? []).map((event) => ({
    kind: 'waiting',
    path: '',
    event,
    message: `the event ${nameLabel(event)} waits for the next call`,
  }));
}

function findEntity({ entities }: Runtime, given: unknown): number {
  if (typeof given !== 'string' || !entities.keys) return entities.check(given);
  return entities.keys.idOf(given) ?? fail('UNKNOWN_ENTITY', `no entity has the key ${show(given)}`);
}

/**
 * Why an entity is where it is: each transition of its active states, or with `event` each for that event, and then its
 * timers and the events on their way to it. It changes nothing, draws nothing, and calls none of your code but
 * the functions among `links`.
 */
export function why<T extends MachineTypes>(
  fleet: Fleet<T>,
  id: number,
  event?: NoInfer<T['event']>,
  payload?: unknown,
): Prospect[];
export function why<T extends MachineTypes>(
  fleet: KeyedFleet<T>,
  key: string,
  event?: NoInfer<T['event']>,
  payload?: unknown,
): Prospect[];
export function why<T extends MachineTypes>(
  instance: Instance<T>,
  id?: 0,
  event?: NoInfer<T['event']>,
  payload?: unknown,
): Prospect[];
export function why(fleet: object, entity?: unknown, event?: unknown, payload?: unknown): Prospect[] {
  const runtime = openRuntime(fleet);
  const { compiled, entities } = runtime;
  resolveLinks(runtime);
  const id = findEntity(runtime, 'size' in fleet ? entity : (entity ?? 0));
  if (event !== undefined) {
    const column = compiled.events.columnOf(event);
    if (payload !== undefined) checkPayload(compiled, column, payload);
  }
  if (entities.configurationOf(id).done)
    return [{ kind: 'done', path: '', message: 'it has finished, and takes no more events' }];
  const supposed = event === undefined ? undefined : { event: String(event), payload };
  return [...listTransitions(runtime, id, supposed), ...listDeadlines(runtime, id), ...listWaiting(runtime, id)];
}
