// A fire that starts along the west side of a forest, and spreads to the four cells around each tree that burns.

import { createFleet, defineMachine, grid, sendTo } from 'statefleet';
import { filled, seeded } from '../harness/arrays.js';
import { expectSame } from '../harness/trial.js';
import type { Model } from './model.js';

/** Just over the threshold of percolation, where a fire takes a long and winding way. */
const TREES_IN_100 = 62;
/** A clearing runs round the forest, which spares the hand loop any test for an edge. */
const WIDTH = 1002;
const CELLS = WIDTH * WIDTH;

const cell = defineMachine({
  initial: 'bare',
  states: {
    bare: { on: { grow: 'green' } },
    green: { on: { ignite: 'alight' } },
    alight: { after: { 1: 'ash' }, exit: sendTo('around', 'ignite') },
    ash: {},
  },
});

function plantTrees(): Uint8Array {
  const random = seeded(1);
  const isInside = (id: number): boolean => [id % WIDTH, Math.floor(id / WIDTH)].every((at) => at % (WIDTH - 1) > 0);
  return filled(new Uint8Array(CELLS), (id) => +(isInside(id) && random(100) < TREES_IN_100));
}

const westSide = (): Uint32Array => filled(new Uint32Array(WIDTH), (y) => y * WIDTH + 1);

interface Damage {
  readonly burnt: number;
  readonly steps: number;
}

/** The answer, worked out slowly and in another way than by either contender. */
function expectedDamage(): Damage {
  const trees = plantTrees();
  const burnt = new Set<number>();
  for (let reached = [...westSide()], steps = 0; ; steps++) {
    const front = [...new Set(reached)].filter((id) => trees[id] && !burnt.has(id));
    if (!front.length) return { burnt: burnt.size, steps };
    for (const id of front) burnt.add(id);
    reached = front.flatMap((id) => [id - WIDTH, id - 1, id + 1, id + WIDTH]);
  }
}

let expected: Damage | undefined;

export const fire: Model<Damage> = {
  byFleet(backend) {
    const planting = plantTrees().map((isTree) => (isTree ? cell.eventCode('grow') : cell.noEvent));
    const lit = westSide();
    return () => {
      const forest = createFleet(cell, { size: CELLS, backend, links: { around: grid(WIDTH, WIDTH) } });
      forest.sendEach(planting);
      return () => {
        forest.sendBatch(lit, 'ignite');
        while (forest.nextDeadline !== Infinity) forest.advance(1);
        return { burnt: forest.count('ash'), steps: forest.now };
      };
    };
  },

  byHand() {
    const trees = plantTrees();
    const lit = westSide();
    const isGreen = new Uint8Array(CELLS);
    /** Cells in the order in which they caught fire. */
    const caught = new Int32Array(CELLS);
    function ignite(id: number, count: number): number {
      if (!isGreen[id]) return count;
      isGreen[id] = 0;
      caught[count] = id;
      return count + 1;
    }
    function run(): Damage {
      let count = lit.reduce((sofar, id) => ignite(id, sofar), 0);
      let steps = 0;
      for (let next = 0; next < count; steps++) {
        const frontEnd = count;
        while (next < frontEnd) {
          const id = caught[next++];
          count = ignite(id - WIDTH, count);
          count = ignite(id - 1, count);
          count = ignite(id + 1, count);
          count = ignite(id + WIDTH, count);
        }
      }
      return { burnt: count, steps };
    }
    return () => {
      isGreen.set(trees);
      return run;
    };
  },

  check({ burnt, steps }) {
    expected ??= expectedDamage();
    expectSame('the number of burnt trees', burnt, expected.burnt);
    expectSame('the number of steps', steps, expected.steps);
  },
};
