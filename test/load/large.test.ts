import { createInstance, defineMachine } from 'statefleet';
import { fromJSON } from 'statefleet/load';
import { expect, test } from 'vitest';
import { LARGE } from './large.js';

test.each(Object.entries(LARGE))(
  'a large XState 4 file loads, and starts as it does in version 5: %s',
  (_name, make) => {
    const text = JSON.stringify(make(1000));
    const options = { actions: { a() {}, b() {} }, guards: { g: () => false } };
    const [five, four] = [5, 4].map(
      (xstate) => createInstance(defineMachine(fromJSON(text, { xstate })), options).state,
    );
    expect(four).toEqual(five);
  },
);
