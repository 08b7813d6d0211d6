// Readings for random devices. Each stores a number, restarts a timeout, and may switch an alarm with hysteresis.

import { createFleet, defineMachine, gte, lte, payload, set } from 'statefleet';
import { assign, createActor, createMachine, SimulatedClock } from 'xstate';
import { range } from '../flat/tables.js';
import { filled, type Random, seeded } from '../harness/arrays.js';
import { expectSame, type Trial } from '../harness/trial.js';
import { stepped, uniformColumn, type Workload } from './workload.js';

const BATCHES = 16;
const TIMEOUT_MS = 90_000;

type DrawId = (random: Random, size: number) => number;

export const anyId: DrawId = (random, size) => random(size);

/** Zipf's law: the nth busiest device sends in proportion to 1/n. A prime scatters the busy ones over the fleet. */
export const hotId: DrawId = (random, size) => (Math.floor(size ** (random(2 ** 30) / 2 ** 30)) * 1_000_003) % size;

interface Input {
  readonly size: number;
  readonly batches: readonly Uint32Array[];
  readonly readings: Float32Array;
}

/** A batch has a reading for every twenty devices. */
function inputOf(size: number, drawId: DrawId): Input {
  const random = seeded(30);
  const length = size / 20;
  const batches = range(BATCHES).map(() => filled(new Uint32Array(length), () => drawId(random, size)));
  return { size, batches, readings: uniformColumn(length, 31, 30, 82) };
}

interface Devices {
  send(ids: Uint32Array): void;
  isAlarmed(id: number): boolean;
  heatOf(id: number): number;
}

function trialOf({ size, batches, readings }: Input, devices: Devices): Trial {
  const verify = (runs: number): void => {
    const heat = new Float32Array(size);
    const alarms = new Uint8Array(size);
    // The batches repeat, so the last round of them decides everything.
    for (let run = Math.max(runs - BATCHES, 0); run < runs; run++) {
      batches[run % BATCHES].forEach((id, i) => {
        heat[id] = readings[i];
        if (heat[id] >= 80) alarms[id] = 1;
        if (heat[id] <= 70) alarms[id] = 0;
      });
    }
    for (let id = 0; id < size; id++) {
      if (devices.heatOf(id) === heat[id] && +devices.isAlarmed(id) === alarms[id]) continue;
      expectSame(`the heat of device ${id}`, devices.heatOf(id), heat[id]);
      expectSame(`the alarm of device ${id}`, +devices.isAlarmed(id), alarms[id]);
    }
  };
  return stepped(readings.length, (run) => devices.send(batches[run % BATCHES]), verify);
}

const LINK = {
  initial: 'up',
  states: {
    up: { after: { [TIMEOUT_MS]: 'down' }, on: { reading: { target: 'up', reenter: true } } },
    down: { on: { reading: 'up' } },
  },
} as const;

export const devices = (drawId: DrawId): Workload => ({
  byFleet(size, backend) {
    const input = inputOf(size, drawId);
    const machine = defineMachine({
      type: 'parallel',
      fields: { heat: 'f32' },
      states: {
        link: LINK,
        alarm: {
          initial: 'off',
          on: { reading: { actions: set('heat', payload) } },
          states: {
            off: { always: { guard: gte('heat', 80), target: 'on' } },
            on: { always: { guard: lte('heat', 70), target: 'off' } },
          },
        },
      },
    });
    const fleet = createFleet(machine, { size, backend });
    const { heat } = fleet.fields;
    return trialOf(input, {
      send: (ids) => fleet.sendBatch(ids, 'reading', input.readings),
      isAlarmed: (id) => fleet.matches(id, 'alarm.on'),
      heatOf: (id) => heat[id],
    });
  },

  byHand(size) {
    const input = inputOf(size, drawId);
    const { readings } = input;
    const { length } = readings;
    // Bit 0 is a link that is down, which a reading clears, and bit 1 the alarm.
    const states = new Uint8Array(size);
    const heat = new Float32Array(size);
    const deadlines = new Float64Array(size);
    const pass = (ids: Uint32Array, deadlineMs: number): void => {
      for (let i = 0; i < length; i++) {
        const id = ids[i];
        const reading = readings[i];
        deadlines[id] = deadlineMs;
        heat[id] = reading;
        // With no branch, as a mispredicted one would hold up the cache misses behind it.
        states[id] = (+(reading >= 80) << 1) | (states[id] & (+(reading > 70) << 1));
      }
    };
    return trialOf(input, {
      send: (ids) => pass(ids, TIMEOUT_MS),
      isAlarmed: (id) => states[id] === 2,
      heatOf: (id) => heat[id],
    });
  },

  byXState(size) {
    const input = inputOf(size, drawId);
    const machine = createMachine({
      types: { events: {} as { type: 'reading'; heat: number } },
      type: 'parallel',
      context: { heat: 0 },
      states: {
        link: LINK,
        alarm: {
          initial: 'off',
          on: { reading: { actions: assign({ heat: ({ event }) => event.heat }) } },
          states: {
            off: { always: { guard: ({ context }) => context.heat >= 80, target: 'on' } },
            on: { always: { guard: ({ context }) => context.heat <= 70, target: 'off' } },
          },
        },
      },
    });
    const clock = new SimulatedClock();
    const actors = range(size).map(() => createActor(machine, { clock }).start());
    const events = Array.from(input.readings, (heat) => ({ type: 'reading', heat }) as const);
    return trialOf(input, {
      send(ids) {
        for (let i = 0; i < ids.length; i++) actors[ids[i]].send(events[i]);
      },
      isAlarmed: (id) => actors[id].getSnapshot().matches({ alarm: 'on' }),
      heatOf: (id) => actors[id].getSnapshot().context.heat,
    });
  },
});
