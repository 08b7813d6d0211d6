// Two armies. A unit roams until it sees a foe, closes in, and fires shots that home. The fallen are replaced at once.

import { batched, createFleet, defineMachine, expr, refOf, sendTo, spawnInto } from 'statefleet';
import { seeded } from '../harness/arrays.js';
import type { Backend } from '../harness/model.js';
import { battleByHand } from './battle-by-hand.js';
import {
  anyHeading,
  anywhere,
  DAMAGE,
  FRAME_MS,
  FRAMES,
  HEALTH,
  looksAround,
  NOBODY,
  REACH,
  RELOAD_MS,
  radarOver,
  SHOT_SPEED,
  SIDE,
  UNIT_SPEED,
  UNITS,
} from './battlefield.js';
import { expectNear, type Model } from './model.js';

/** No formula gives it. It is the mean of the hand loop's runs, which differ by about 1%. */
const EXPECTED_KILLS = 27_500;

const TO_FOE = 'let dx = foe.x - x; let dy = foe.y - y; let distance = hypot(dx, dy)';
const MOVE = 'x += share * dx; y += share * dy';

const unit = defineMachine({
  initial: 'roaming',
  fields: { x: 'f32', y: 'f32', heading: 'f32', health: { type: 'f32', initial: HEALTH }, foe: 'ref' },
  payloads: { sight: { foe: 'ref' }, wound: { damage: 'f32' } },
  on: {
    wound: [{ guard: expr('health > event.damage'), actions: expr('health -= event.damage') }, { target: '.fallen' }],
  },
  states: {
    roaming: {
      periodic: [
        expr(`x = clamp(x + ${UNIT_SPEED} * dt * cos(heading), 0, ${SIDE})`),
        expr(`y = clamp(y + ${UNIT_SPEED} * dt * sin(heading), 0, ${SIDE})`),
      ],
      on: { sight: { target: 'hunting', actions: expr('foe = event.foe') } },
    },
    hunting: {
      periodic: expr(
        `${TO_FOE}; let share = distance > ${REACH} ? ${UNIT_SPEED} * dt / distance : 0; ${MOVE}; heading = atan2(dy, dx)`,
      ),
      always: [
        { guard: expr('!foe'), target: 'roaming' },
        {
          guard: expr(`${TO_FOE}; distance <= ${REACH}`),
          target: 'reloading',
          actions: spawnInto('shots', { x: 'x', y: 'y', foe: 'foe' }),
        },
      ],
    },
    reloading: { after: { [RELOAD_MS]: 'hunting' } },
    fallen: { entry: 'replace', on: { wound: null } },
  },
});

const shot = defineMachine({
  initial: 'homing',
  fields: { x: 'f32', y: 'f32', foe: 'ref' },
  states: {
    homing: {
      periodic: expr(`${TO_FOE}; let share = min(1, ${SHOT_SPEED} * dt / distance); ${MOVE}`),
      always: [
        { guard: expr('!foe'), target: 'over' },
        {
          guard: expr(`${TO_FOE}; distance < 0.01`),
          target: 'over',
          actions: sendTo('foe', 'wound', { damage: DAMAGE }),
        },
      ],
    },
    over: { type: 'final' },
  },
});

function startBattle(backend: Backend): () => number {
  const random = seeded(5);
  let kills = 0;
  function enlist(id: number): void {
    units.spawn({ id, fields: { heading: anyHeading(random), x: anywhere(random), y: anywhere(random) } });
  }
  const replace = batched((ids) => {
    units.despawnMany(ids);
    for (const id of ids) enlist(id);
    kills += ids.length;
  });
  const units = createFleet(unit, { capacity: UNITS, backend, actions: { replace }, links: { shots: () => shots } });
  const shots = createFleet(shot, { capacity: UNITS, backend, despawnDone: true, links: { foe: units } });
  for (let id = 0; id < UNITS; id++) enlist(id);

  const radar = radarOver(units.fields.x, units.fields.y);
  const ids = new Uint32Array(UNITS);
  const foes = new Float64Array(UNITS);
  /** Those who see a foe are packed to the front of `ids`. */
  function lookAround(frame: number): void {
    const roaming = units.select('roaming', ids).length;
    let count = 0;
    for (let i = 0; i < roaming; i++) {
      const foe = looksAround(ids[i], frame) ? radar.nearestFoe(ids[i]) : NOBODY;
      if (foe === NOBODY) continue;
      foes[count] = refOf(units, foe);
      ids[count++] = ids[i];
    }
    units.sendBatch(ids.subarray(0, count), 'sight', { foe: foes.subarray(0, count) });
  }

  return () => {
    for (let frame = 0; frame < FRAMES; frame++) {
      radar.sweep();
      lookAround(frame);
      for (const fleet of [units, shots]) fleet.tick(FRAME_MS);
      units.advance(FRAME_MS);
    }
    return kills;
  };
}

/** Its answer is the number of kills. */
export const battle: Model<number> = {
  byFleet: (backend) => () => startBattle(backend),
  byHand: battleByHand,
  // The hand loop moves one unit after another and a fleet moves all at once, so their battles differ a little.
  check: (kills) => expectNear('the number of kills', kills, EXPECTED_KILLS, 0.1),
};
