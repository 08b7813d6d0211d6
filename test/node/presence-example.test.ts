import { describe, expect, test } from 'vitest';
import { trackPresence } from '../../examples/presence/presence.js';
import { BACKENDS } from '../support/backends.js';

const START_MS = Date.UTC(2026, 2, 1);
const at = (seconds) => START_MS + 1000 * seconds;
const LOG = [
  [0, 'steady', 'ping'],
  [1, 'flaky', 'ping'],
  [2, 'polite', 'ping'],
  [50, 'polite', 'bye'],
  [89, 'steady', 'ping'],
  [170, 'steady', 'ping'],
  [200, 'flaky', 'ping'],
].map(([seconds, serial, event]) => ({ timeMs: at(seconds), serial, event }));

describe.each(BACKENDS)('presence (%s)', (backend) => {
  test.each([LOG.length, 3, 1])('finds an outage inside the log, in parts of %i entries', (length) => {
    const { devices, outages, replay } = trackPresence(START_MS, backend);
    for (let first = 0; first < LOG.length; first += length) replay(LOG.slice(first, first + length));
    expect(outages).toEqual([['flaky', at(91)]]);
    expect(devices.select('online')).toEqual(['steady', 'flaky']);
    expect([devices.state('polite'), devices.state('unheard')]).toEqual(['offline', undefined]);
  });

  test('goes on from where the log ends', () => {
    const { devices, outages, replay } = trackPresence(START_MS, backend);
    replay(LOG);
    devices.advanceTo(at(270));
    expect(outages.slice(1)).toEqual([['steady', at(260)]]);
  });
});
