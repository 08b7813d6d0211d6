// A game's decisions: lists of `always` transitions with hysteresis, looked at in every frame.

import { add, and, createFleet, defineMachine, gt, gte, lt, lte } from 'statefleet';
import { assign, createMachine } from 'xstate';
import { range as upTo } from '../flat/tables.js';
import { expectSame, type Trial } from '../harness/trial.js';
import { actorIn, checkedIds, uniformColumn, type Workload } from './workload.js';

const STATES = ['patrol', 'chase', 'attack', 'flee', 'dead'] as const;
type State = (typeof STATES)[number];
type Stats = { hp: number; range: number; stamina: number };
type Population = (size: number) => { hp: Float32Array | Int16Array; range: Float32Array | Int16Array };

export const inEveryState: Population = (size) => ({
  hp: uniformColumn(size, 40, -5, 100),
  range: uniformColumn(size, 41, 0, 400),
});

/** The state with the most guards, all of which fail. */
export const allChasing: Population = (size) => ({
  hp: uniformColumn(size, 40, 31, 100),
  range: uniformColumn(size, 41, 61, 199),
});

export const inIntegers: Population = (size) => {
  const { hp, range } = inEveryState(size);
  return { hp: Int16Array.from(hp), range: Int16Array.from(range) };
};

/** What a frame adds to the stamina, which is an integer where the other fields are. */
const recoveryOf = (hp: unknown): number => (hp instanceof Int16Array ? 1 : 0.25);

type Rule = readonly [passes: (stats: Stats) => boolean, target: State];
const DIES: Rule = [({ hp }) => hp <= 0, 'dead'];
const RULES: Record<State, readonly Rule[]> = {
  patrol: [DIES, [({ range }) => range < 200, 'chase']],
  chase: [
    DIES,
    [({ hp }) => hp < 30, 'flee'],
    [({ range }) => range > 260, 'patrol'],
    [({ range, stamina }) => range < 60 && stamina >= 2, 'attack'],
  ],
  attack: [DIES, [({ range }) => range > 80, 'chase']],
  flee: [DIES, [({ range }) => range > 300, 'patrol']],
  dead: [],
};
const recovers = (state: State): boolean => state !== 'attack' && state !== 'dead';

function settled(state: State, stats: Stats): State {
  const rule = RULES[state].find(([passes]) => passes(stats));
  return rule ? settled(rule[1], stats) : state;
}

function trialOf(
  { hp, range }: ReturnType<Population>,
  run: () => void,
  read: (id: number) => [state: unknown, stamina: number],
): Trial {
  const verify = (runs: number): void => {
    for (const id of checkedIds(hp.length)) {
      const stats = { hp: hp[id], range: range[id], stamina: 0 };
      let state: State = 'patrol';
      for (let frame = 0; frame < runs; frame++) {
        if (recovers(state)) stats.stamina += recoveryOf(hp);
        state = settled(state, stats);
      }
      expectSame(`the state and stamina of entity ${id}`, read(id).join(), `${state},${stats.stamina}`);
    }
  };
  return { operations: hp.length, run, verify };
}

export const decisions = (populate: Population): Workload => ({
  byFleet(size, backend) {
    const dies = { guard: lte('hp', 0), target: 'dead' } as const;
    const population = populate(size);
    const periodic = add('stamina', recoveryOf(population.hp));
    const [type, stamina] = population.hp instanceof Int16Array ? (['i16', 'i32'] as const) : (['f32', 'f32'] as const);
    const machine = defineMachine({
      initial: 'patrol',
      fields: { hp: { type, initial: 100 }, stamina, range: { type, initial: 1000 } },
      states: {
        patrol: { periodic, always: [dies, { guard: lt('range', 200), target: 'chase' }] },
        chase: {
          periodic,
          always: [
            dies,
            { guard: lt('hp', 30), target: 'flee' },
            { guard: gt('range', 260), target: 'patrol' },
            { guard: and([lt('range', 60), gte('stamina', 2)]), target: 'attack' },
          ],
        },
        attack: { always: [dies, { guard: gt('range', 80), target: 'chase' }] },
        flee: { periodic, always: [dies, { guard: gt('range', 300), target: 'patrol' }] },
        dead: {},
      },
    });
    const fleet = createFleet(machine, { size, backend });
    fleet.fields.hp.set(population.hp);
    fleet.fields.range.set(population.range);
    return trialOf(
      population,
      () => fleet.tick(),
      (id) => [fleet.state(id), fleet.fields.stamina[id]],
    );
  },

  byHand(size) {
    const { hp, range } = populate(size);
    const stamina = hp instanceof Int16Array ? new Int32Array(size) : new Float32Array(size);
    const recovery = recoveryOf(hp);
    const states = new Uint8Array(size);
    const pass = (): void => {
      for (let id = 0; id < size; id++) {
        let state = states[id];
        if (state === 4) continue;
        if (state !== 2) stamina[id] += recovery;
        const health = hp[id];
        const distance = range[id];
        if (health <= 0) {
          states[id] = 4;
          continue;
        }
        for (;;) {
          if (state === 0) {
            if (distance >= 200) break;
            state = 1;
          } else if (state === 1) {
            if (health < 30) state = 3;
            else if (distance > 260) state = 0;
            else if (distance < 60 && stamina[id] >= 2) state = 2;
            else break;
          } else if (state === 2) {
            if (distance <= 80) break;
            state = 1;
          } else {
            if (distance <= 300) break;
            state = 0;
          }
          states[id] = state;
        }
      }
    };
    return trialOf({ hp, range }, pass, (id) => [STATES[states[id]], stamina[id]]);
  },

  byXState(size) {
    const { hp, range } = populate(size);
    const recovery = recoveryOf(hp);
    const recover = assign({ stamina: ({ context }) => context.stamina + recovery });
    const stateOf = (state: State) => ({
      on: recovers(state) ? { frame: { actions: recover } } : {},
      always: RULES[state].map(([passes, target]) => ({
        guard: ({ context }: { context: Stats }) => passes(context),
        target,
      })),
    });
    const machine = createMachine({
      initial: 'patrol',
      context: { hp: 100, range: 1000, stamina: 0 },
      states: Object.fromEntries(STATES.map((state) => [state, stateOf(state)])) as never,
    });
    const actors = upTo(size).map((id) => actorIn(machine, 'patrol', { hp: hp[id], range: range[id], stamina: 0 }));
    const event = { type: 'frame' };
    const run = (): void => {
      for (const actor of actors) actor.send(event);
    };
    return trialOf({ hp, range }, run, (id) => [
      actors[id].getSnapshot().value,
      actors[id].getSnapshot().context.stamina,
    ]);
  },
});
