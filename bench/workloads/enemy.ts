// An enemy that patrols, chases the player, circles to attack until it tires, and flees. It moves in every frame.

import { createFleet, defineMachine, expr, type MachineDefinition } from 'statefleet';
import { assign, createMachine } from 'xstate';
import { range } from '../flat/tables.js';
import { filled, seeded } from '../harness/arrays.js';
import { expectSame, type Trial } from '../harness/trial.js';
import { actorIn, checkedIds, stepped, uniformColumn, type Workload } from './workload.js';

const STATES = ['patrol', 'chase', 'attack', 'flee'] as const;
const FIELDS = ['x', 'y', 'vx', 'vy', 'energy', 'range'] as const;
const DT = 1 / 16;

type State = (typeof STATES)[number];
type Field = (typeof FIELDS)[number];
type Body = Record<Field, number>;
interface Player {
  readonly playerX: number;
  readonly playerY: number;
}

/** The player walks in a circle, on whole numbers so that `f32` holds them exactly. */
const playerAt = (frame: number): Player => ({
  playerX: Math.round(20 * Math.cos(frame / 64)) | 0,
  playerY: Math.round(20 * Math.sin(frame / 64)) | 0,
});

function startOf(size: number): Record<Field, Float32Array> & { states: Uint8Array } {
  const random = seeded(20);
  return {
    states: filled(new Uint8Array(size), () => random(STATES.length)),
    x: uniformColumn(size, 21, -200, 200),
    y: uniformColumn(size, 22, -200, 200),
    vx: uniformColumn(size, 23, -30, 30),
    vy: uniformColumn(size, 24, -30, 30),
    energy: uniformColumn(size, 25, 0.5, 7.5),
    range: new Float32Array(size).fill(150),
  };
}

const bodyOf = (columns: Readonly<Record<string, ArrayLike<number>>>, id: number): Body =>
  Object.fromEntries(FIELDS.map((field) => [field, columns[field][id]])) as Body;

const LEAVES: Record<State, (body: Body) => boolean> = {
  patrol: ({ range, energy }) => range < 100 || energy >= 8,
  chase: ({ range }) => range < 30,
  attack: ({ energy }) => energy <= 0,
  flee: ({ range }) => range > 200,
};

type Rounding = (value: number) => number;
const exact: Rounding = (value) => value;

/** A frame of one enemy. `op` rounds each operation and `store` each field, as the contender in question does. */
function moved(state: State, body: Body, { playerX, playerY }: Player, op: Rounding, store: Rounding): Body {
  let { vx, vy, energy } = body;
  const x = store(body.x + op(vx * DT));
  const y = store(body.y + op(vy * DT));
  const dx = op(playerX - x);
  const dy = op(playerY - y);
  const range = store(Math.sqrt(op(op(dx * dx) + op(dy * dy))));
  if (state === 'patrol') {
    vx = store(vx - op(vy * DT));
    vy = store(vy + op(vx * DT));
    energy = store(energy + DT);
  } else if (state === 'attack') {
    vx = store(op(dy / range) * -40);
    vy = store(op(dx / range) * 40);
    energy = store(energy - DT);
  } else {
    const speed = state === 'chase' ? 40 : -40;
    vx = store(op(dx / range) * speed);
    vy = store(op(dy / range) * speed);
  }
  return { x, y, vx, vy, energy, range };
}

function verifier(size: number, op: Rounding, store: Rounding, read: (id: number) => [unknown, Body]): Trial['verify'] {
  return (runs) => {
    const start = startOf(size);
    const players = range(runs).map(playerAt);
    const seen = new Set<number>();
    for (const id of checkedIds(size)) {
      let state = start.states[id];
      let body = bodyOf(start, id);
      for (const player of players) {
        body = moved(STATES[state], body, player, op, store);
        while (LEAVES[STATES[state]](body)) state = (state + 1) % STATES.length;
      }
      const [actualState, actual] = read(id);
      expectSame(`the state of enemy ${id}`, actualState, STATES[state]);
      for (const field of FIELDS) expectSame(`${field} of enemy ${id}`, actual[field], body[field]);
      seen.add(state);
    }
    expectSame('the number of states in use', seen.size, STATES.length);
  };
}

function definition(): MachineDefinition {
  const move =
    'x += vx * dt; y += vy * dt; range = sqrt((playerX - x) * (playerX - x) + (playerY - y) * (playerY - y))';
  const state = (steer: string, leaves: string, target: State) => ({
    periodic: expr(`${move}; ${steer}`),
    always: { guard: expr(leaves), target },
  });
  const toward = (speed: number): string =>
    `vx = (playerX - x) / range * ${speed}; vy = (playerY - y) / range * ${speed}`;
  const circle = 'vx = (playerY - y) / range * -40; vy = (playerX - x) / range * 40';
  return {
    initial: 'patrol',
    // With these initial values an enemy stays in whichever state it is spawned in.
    fields: {
      x: 'f32',
      y: 'f32',
      vx: 'f32',
      vy: 'f32',
      energy: { type: 'f32', initial: 4 },
      range: { type: 'f32', initial: 150 },
    },
    globals: { playerX: 'f32', playerY: 'f32' },
    states: {
      patrol: state('vx -= vy * dt; vy += vx * dt; energy += dt', 'range < 100 || energy >= 8', 'chase'),
      chase: state(toward(40), 'range < 30', 'attack'),
      attack: state(`${circle}; energy -= dt`, 'energy <= 0', 'flee'),
      flee: state(toward(-40), 'range > 200', 'patrol'),
    },
  };
}

export const enemy: Workload = {
  byFleet(size, backend) {
    const start = startOf(size);
    const fleet = createFleet(defineMachine(definition()), { capacity: size, backend });
    for (const state of start.states) fleet.spawn({ state: STATES[state] });
    for (const field of FIELDS) fleet.fields[field].set(start[field]);
    const step = (frame: number): void => {
      const { playerX, playerY } = playerAt(frame);
      fleet.globals.playerX = playerX;
      fleet.globals.playerY = playerY;
      fleet.tick(DT);
    };
    const read = (id: number): [unknown, Body] => [fleet.state(id), bodyOf(fleet.fields, id)];
    return stepped(size, step, verifier(size, Math.fround, Math.fround, read));
  },

  byHand(size) {
    const columns = startOf(size);
    const { states, x, y, vx, vy, energy, range } = columns;
    const pass = (playerX: number, playerY: number, dt: number): void => {
      for (let id = 0; id < size; id++) {
        let state = states[id];
        x[id] += vx[id] * dt;
        y[id] += vy[id] * dt;
        const dx = playerX - x[id];
        const dy = playerY - y[id];
        const distance = Math.fround(Math.sqrt(dx * dx + dy * dy));
        range[id] = distance;
        if (state === 0) {
          vx[id] -= vy[id] * dt;
          vy[id] += vx[id] * dt;
          energy[id] += dt;
          if (distance >= 100 && energy[id] < 8) continue;
        } else if (state === 1) {
          vx[id] = (dx / distance) * 40;
          vy[id] = (dy / distance) * 40;
          if (distance >= 30) continue;
        } else if (state === 2) {
          vx[id] = (dy / distance) * -40;
          vy[id] = (dx / distance) * 40;
          energy[id] -= dt;
          if (energy[id] > 0) continue;
        } else {
          vx[id] = (dx / distance) * -40;
          vy[id] = (dy / distance) * -40;
          if (distance <= 200) continue;
        }
        state = (state + 1) & 3;
        if (state === 1 && distance < 30) state = 2;
        if (state === 2 && energy[id] <= 0) state = 3;
        // Nobody tires in the first frames. A comparison that is first reached late can leave the loop in slower code.
        if (distance > 200 && state === 3) state = 0;
        if (state === 0 && energy[id] >= 8) state = 1;
        states[id] = state;
      }
    };
    const step = (frame: number): void => {
      const { playerX, playerY } = playerAt(frame);
      pass(playerX, playerY, DT);
    };
    const read = (id: number): [unknown, Body] => [STATES[states[id]], bodyOf(columns, id)];
    return stepped(size, step, verifier(size, exact, Math.fround, read));
  },

  byXState(size) {
    type Frame = { context: Body; event: Player };
    const stateOf = (state: State, index: number) => ({
      on: { frame: { actions: assign(({ context, event }) => move(state, { context, event } as unknown as Frame)) } },
      always: {
        guard: ({ context }: { context: object }) => LEAVES[state](context as Body),
        target: STATES[(index + 1) % STATES.length],
      },
    });
    const move = (state: State, { context, event }: Frame): Body => moved(state, context, event, exact, exact);
    const machine = createMachine({
      initial: 'patrol',
      context: bodyOf(startOf(1), 0),
      states: Object.fromEntries(STATES.map((state, index) => [state, stateOf(state, index)])) as never,
    });
    const start = startOf(size);
    const actors = range(size).map((id) => actorIn(machine, STATES[start.states[id]], bodyOf(start, id)));
    const step = (frame: number): void => {
      const event = { type: 'frame', ...playerAt(frame) };
      for (const actor of actors) actor.send(event);
    };
    const read = (id: number): [unknown, Body] => [actors[id].getSnapshot().value, actors[id].getSnapshot().context];
    return stepped(size, step, verifier(size, exact, exact, read));
  },
};
