import { fromJSON } from 'statefleet/load';
import { expect, test } from 'vitest';
import { LARGE } from './large.js';

function processorMicroseconds(work) {
  const before = process.cpuUsage();
  work();
  return process.cpuUsage(before).user;
}

// Version 4 builds the chart twice, and takes two to four times as long. A quadratic check takes up to a hundred times.
test.each(Object.entries(LARGE))('XState 4 costs a small multiple of XState 5: %s', (_name, make) => {
  const text = JSON.stringify(make(3000));
  const [five, four] = [5, 4].map((xstate) => processorMicroseconds(() => fromJSON(text, { xstate })));
  expect(four).toBeLessThan(12 * five);
});
