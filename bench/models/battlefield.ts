// What both versions of the battle share: its rules, and the search for a foe. Even ids fight odd ones.

import type { Random } from '../harness/arrays.js';

export const UNITS = 20_000;
export const FRAMES = 300;
export const FRAME_MS = 16;
export const SIDE = 30 * Math.sqrt(UNITS);
export const REACH = 20;
/** Distances in a millisecond. */
export const UNIT_SPEED = 0.03;
export const SHOT_SPEED = 0.15;
export const RELOAD_MS = 480;
export const HEALTH = 100;
export const DAMAGE = 25;
export const NOBODY = -1;

const SIGHT = 40;
/** Cells are as wide as a unit can see, with a border of empty ones. */
const COLUMNS = Math.floor(SIDE / SIGHT) + 3;

/** A unit with no foe looks for one in every eighth frame. */
export const looksAround = (id: number, frame: number): boolean => ((id + frame) & 7) === 0;

export const anywhere = (random: Random): number => (random(2 ** 24) / 2 ** 24) * SIDE;
export const anyHeading = (random: Random): number => (random(360) * Math.PI) / 180;

/** A spatial hash, with a linked list for each cell and army. */
export function radarOver(x: Float32Array, y: Float32Array) {
  const firsts = new Int32Array(2 * COLUMNS ** 2);
  const nexts = new Int32Array(UNITS);
  const listAt = (id: number, army: number): number =>
    2 * ((((y[id] / SIGHT) | 0) + 1) * COLUMNS + ((x[id] / SIGHT) | 0) + 1) + army;
  const around = Int32Array.from([-COLUMNS, 0, COLUMNS].flatMap((row) => [2 * row - 2, 2 * row, 2 * row + 2]));
  return {
    sweep(): void {
      firsts.fill(NOBODY);
      for (let id = 0; id < UNITS; id++) {
        const list = listAt(id, id & 1);
        nexts[id] = firsts[list];
        firsts[list] = id;
      }
    },

    nearestFoe(id: number): number {
      const centre = listAt(id, ~id & 1);
      let nearest = NOBODY;
      let leastSquare = SIGHT * SIGHT;
      for (let i = 0; i < around.length; i++) {
        for (let foe = firsts[centre + around[i]]; foe !== NOBODY; foe = nexts[foe]) {
          const dx = x[foe] - x[id];
          const dy = y[foe] - y[id];
          if (dx * dx + dy * dy >= leastSquare) continue;
          leastSquare = dx * dx + dy * dy;
          nearest = foe;
        }
      }
      return nearest;
    },
  };
}
