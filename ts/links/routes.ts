// Ties each message of a machine to its link, and checks that the fleet at the other end can take it.

import { givesRef, SELF } from '../chart/links.js';
import type { Chart, Field, Message } from '../chart/model.js';
import { show, unknownName } from '../errors.js';
import type { Engine } from '../fleet/engine.js';
import type { Wiring } from '../fleet/runtime.js';
import type { FleetOptions } from '../types/api.js';
import type { Route } from './delivery.js';
import { type Link, linksOf, type Target } from './links.js';
import { Outbox } from './outbox.js';

type Refuse = (problem: string) => never;

/** A number that is given for a ref must be one. What is read through a ref is checked when it arrives. */
function checkRefs(own: Chart, { values }: Message, wanted: readonly Field[], refuse: Refuse): void {
  for (const { name, formula } of values) {
    const isRef = wanted.some((field) => field.name === name && field.type === 'ref');
    if (isRef && !givesRef(own, formula.term, () => true)) refuse(`${name} must be a ref, such as expr("self")`);
  }
}

function checkNames(what: string, { values }: Message, wanted: readonly Field[], refuse: Refuse): void {
  const known = wanted.map(({ name }) => name);
  const stray = values.find(({ name }) => !known.includes(name as string));
  if (stray) refuse(unknownName(what, stray.name, known));
}

function checkSend(own: Chart, message: Message, { runtime: { compiled } }: Target, refuse: Refuse): void {
  const { event, values } = message;
  const column = compiled.events.find(event);
  if (column < 0) refuse(unknownName('event', event, compiled.events.named));
  const declared = compiled.valuesOf[column];
  const missing = declared?.find(({ name }) => !values.some((value) => value.name === name));
  if (missing) refuse(`the event ${show(event)} needs ${show(missing.name)} in its payload`);
  if (!declared && compiled.readsPayload[column] && (!values.length || values[0].name !== undefined))
    refuse(`the event ${show(event)} needs a number as its payload`);
  if (!declared) return;
  checkNames('value', message, declared, refuse);
  checkRefs(own, message, declared, refuse);
}

function checkSpawn(own: Chart, message: Message, { runtime, engine }: Target, refuse: Refuse): void {
  const { fields } = runtime.compiled.chart;
  if (!engine) refuse('an instance has one entity only');
  if (runtime.entities.keys) refuse('the entities of a keyed fleet need a key; spawn them in a callback');
  checkNames('field', message, fields, refuse);
  checkRefs(own, message, fields, refuse);
}

function checkNeighbours(link: Link, { engine }: Target, { size = 0, capacity }: FleetOptions): void {
  if (!link.neighbours) return;
  const { kind, extent } = link.neighbours;
  if (!engine) link.refuse(`is a ${kind}, and an instance has no neighbours`);
  if (typeof capacity === 'number' && extent > capacity)
    link.refuse(`is a ${kind} of ${extent} ids, which do not fit the capacity of ${capacity}`);
  if (kind === 'grid' && size > extent) link.refuse(`is a grid of ${extent} cells, but the fleet has ${size} entities`);
}

export const wireMessages: Wiring<Engine> = (runtime, engine, options) => {
  const { chart } = runtime.compiled;
  const links = linksOf(runtime, engine, options);
  const routes = chart.messages.map((message): Route => {
    const { kind, event, values, at } = message;
    const link = links.named(message.link);
    const refuse: Refuse = (problem) => link.refuse(`cannot take the ${kind} at ${at}: ${problem}`);
    checkNeighbours(link, links.own, options);
    if (kind === 'spawnInto' && link.neighbours) refuse('it leads to neighbours, and not to a fleet');
    if (kind === 'sendTo' && !link.isRef && !link.neighbours && message.link !== SELF)
      refuse('it names no entity of its fleet; declare a field of this name as a ref');
    link.require((target) => (kind === 'sendTo' ? checkSend : checkSpawn)(chart, message, target, refuse));
    return { message, link, shape: JSON.stringify([kind, values.length && event, values.map(({ name }) => name)]) };
  });
  const outbox = new Outbox(runtime, routes);
  links.outbox = runtime.effects.outbox = runtime.entities.block.hooks.outbox = outbox;
};
