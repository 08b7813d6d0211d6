// Which devices are online, worked out from a log. Timeouts fall where they would have fallen live.

import { defineMachine, type FleetOptions } from 'statefleet';
import { createKeyedFleet } from 'statefleet/keyed';

const device = defineMachine({
  initial: 'offline',
  states: {
    offline: { on: { ping: 'online' } },
    online: {
      after: { 90000: { target: 'offline', actions: 'report' } },
      on: { ping: { target: 'online', reenter: true }, bye: 'offline' },
    },
  },
});

export interface Entry {
  readonly timeMs: number;
  readonly serial: string;
  readonly event: 'ping' | 'bye';
}

/** A device that fell silent without a `bye`, and when it timed out. */
export type Outage = readonly [serial: string | undefined, timeMs: number];

export function trackPresence(startMs: number, backend?: FleetOptions['backend']) {
  const outages: Outage[] = [];
  const report = (id: number): void => {
    outages.push([devices.keyOf(id), devices.now]);
  };
  const devices = createKeyedFleet(device, { now: startMs, backend, actions: { report } });

  return {
    devices,
    outages,

    /** Takes the next part of the log, in order of time. A device's first entry spawns it. */
    replay(log: readonly Entry[]): void {
      const serials = log.map(({ serial }) => serial);
      const events = log.map(({ event }) => event);
      devices.sendBatch(serials, events, undefined, { times: log.map(({ timeMs }) => timeMs) });
    },
  };
}
