import { createInstance, defineMachine, typed } from 'statefleet';
import { fromJSON, toJSON } from 'statefleet/load';
import { expect, test } from 'vitest';
import { oneState } from '../support/one-state.js';
import { validate } from './validate.js';

const machine = oneState({ payloads: { 'a.*': { type: 'u8' }, 'a.b': typed() }, on: { 'a.*': {} } });

test('`typed` is written as JSON that reads back the same', () => {
  const read = defineMachine(fromJSON(toJSON(machine)));
  expect(read.definition).toEqual(machine.definition);
  expect(createInstance(read).send('a.b', 'any').status).toBe('taken');
});

test('the schema takes `typed`, but not with numbers beside it', () => {
  const file = JSON.parse(toJSON(machine));
  expect(validate(file)).toBe(true);
  file.payloads['a.b'].size = 'u8';
  expect(validate(file)).toBe(false);
});
