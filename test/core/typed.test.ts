import { add, createFleet, createInstance, expr, extendMachine, payload, raise, restoreFleet, typed } from 'statefleet';
import { analyze, explain, toDot, toMermaid } from 'statefleet/inspect';
import { createKeyedFleet } from 'statefleet/keyed';
import { expect, test } from 'vitest';
import { expectError, onBothSnugly } from '../support/backends.js';
import { oneState } from '../support/one-state.js';

const hear = { actions: 'hear' };
const on = { note: hear, hit: hear, pay: { actions: add('credit', payload) }, echo: { actions: raise('note') } };
const numbers = { hit: { damage: 'f32' } };
const plain = oneState({ fields: { credit: 'f64' }, payloads: numbers, on });
const marked = extendMachine(plain, { payloads: { note: typed(), pay: typed() } });

function listening() {
  const heard = [];
  return { heard, actions: { hear: (_id, _transition, given) => heard.push(given) } };
}

onBothSnugly('a typed payload', (createFleet) => {
  test('reaches callbacks as it was sent, unchecked and uncopied', () => {
    const { heard, actions } = listening();
    const fleet = createFleet(marked, { size: 1, actions });
    const note = { text: 'a' };
    fleet.send(0, 'note', note);
    fleet.send(0, 'note');
    fleet.broadcast('note', 'b');
    fleet.sendBatch([0, 0], 'note', [null, 3]);
    expect(heard).toEqual([note, undefined, 'b', null, 3]);
    expect(heard[0]).toBe(note);
  });

  test('is missing where its event is raised, or stands in a batch of columns', () => {
    const { heard, actions } = listening();
    const fleet = createFleet(marked, { size: 2, actions });
    fleet.send(0, 'echo', 'a');
    fleet.sendEach([marked.eventCode('note'), marked.eventCode('hit')], { damage: 2 });
    expect(heard).toEqual([undefined, undefined, { damage: 2 }]);
  });

  test('must still be a number where a built-in reads it', () => {
    const fleet = createFleet(marked, { size: 1, actions: listening().actions });
    expectError(() => fleet.send(0, 'pay', 'a'), 'INVALID_PAYLOAD', 'needs a number');
    expectError(() => fleet.sendBatch([0], 'pay'), 'INVALID_PAYLOAD', 'needs a number');
    fleet.sendBatch([0], 'pay', [5]);
    expect(fleet.fields.credit[0]).toBe(5);
  });

  test('hides the numbers of a wildcard, and as a wildcard gives way to them', () => {
    const payloads = { 'a.*': numbers.hit, 'a.b': typed(), 'a.c.*': typed(), 'a.c.d': numbers.hit };
    const { heard, actions } = listening();
    const fleet = createFleet(oneState({ payloads, on: { 'a.*': hear } }), { size: 1, actions });
    for (const event of ['a.b', 'a.c', 'a.c.e']) fleet.send(0, event, event);
    expect(heard).toEqual(['a.b', 'a.c', 'a.c.e']);
    for (const event of ['a.e', 'a.c.d']) expectError(() => fleet.send(0, event, event), 'INVALID_PAYLOAD', 'damage');
  });
});

test('instances and keyed fleets pass a typed payload on', () => {
  const { heard, actions } = listening();
  createInstance(marked, { actions }).send('note', 'a');
  createKeyedFleet(marked, { actions }).sendBatch(['x', 'y'], 'note', ['b', 'c']);
  expect(heard).toEqual(['a', 'b', 'c']);
});

test('an extension can put it in the place of numbers', () => {
  const { heard, actions } = listening();
  createInstance(extendMachine(plain, { payloads: { hit: typed() } }), { actions }).send('hit', 'a');
  expect(heard).toEqual(['a']);
});

test('guards are asked without a payload by `permitted`, as their type says', () => {
  const asked = [];
  const machine = oneState({ payloads: { note: typed() }, on: { note: { guard: 'ask' } } });
  createInstance(machine, { guards: { ask: (_id, given) => asked.push(given) } }).permitted();
  expect(asked).toEqual([undefined]);
});

test('the tools and snapshots see no difference', () => {
  const { actions } = listening();
  const [before, after] = [plain, marked].map((machine) => createFleet(machine, { size: 2, actions }));
  for (const tool of [analyze, toDot, toMermaid]) expect(tool(marked)).toEqual(tool(plain));
  expect(explain(after)).toEqual(explain(before));
  expect(marked.events).toEqual(plain.events);
  expect(restoreFleet(marked, before.snapshot(), { actions }).size).toBe(2);
});

test.each([
  ['a misspelt event', { payloads: { ntoe: typed() }, on }, 'payloads.ntoe'],
  ['a wildcard that matches nothing', { payloads: { 'other.*': typed() }, on }, 'payloads.other.*'],
  ['numbers beside it', { payloads: { note: { ...typed(), size: 'u8' } }, on }, 'size'],
  ['the function, not called', { payloads: { note: typed }, on }, 'payloads.note'],
  [
    'a value that only a wildcard around it declares',
    { payloads: { 'a.*': numbers.hit, 'a.b': typed() }, on: { 'a.b': { guard: expr('event.damage') } } },
    'value of the event',
  ],
])('a definition is refused for %s', (_name, definition, part) => {
  expectError(() => oneState({ fields: { credit: 'f64' }, ...definition }), 'INVALID_DEFINITION', part);
});
