import { seeded } from '../harness/arrays.js';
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
import type { Start } from './model.js';

const STRIDE = UNIT_SPEED * FRAME_MS;
const FLIGHT = SHOT_SPEED * FRAME_MS;

/** Places, each with the unit that it is after. `life` tells that unit from a later one with its id. */
const pursuers = () => ({
  x: new Float32Array(UNITS),
  y: new Float32Array(UNITS),
  foe: new Int32Array(UNITS),
  life: new Int32Array(UNITS),
});

export function battleByHand(): Start<number> {
  const random = seeded(5);
  const { x, y, foe, life: foeLife } = pursuers();
  const { x: shotX, y: shotY, foe: shotFoe, life: shotLife } = pursuers();
  const heading = new Float32Array(UNITS);
  const health = new Float32Array(UNITS);
  const loadedAt = new Int32Array(UNITS);
  const lives = new Int32Array(UNITS);
  const radar = radarOver(x, y);
  const tally = { shots: 0, kills: 0 };

  function enlist(id: number): void {
    lives[id]++;
    health[id] = HEALTH;
    foe[id] = NOBODY;
    loadedAt[id] = 0;
    heading[id] = anyHeading(random);
    x[id] = anywhere(random);
    y[id] = anywhere(random);
  }

  function roam(id: number): void {
    x[id] = Math.max(0, Math.min(SIDE, x[id] + STRIDE * Math.cos(heading[id])));
    y[id] = Math.max(0, Math.min(SIDE, y[id] + STRIDE * Math.sin(heading[id])));
  }

  function hunt(id: number, now: number): void {
    const dx = x[foe[id]] - x[id];
    const dy = y[foe[id]] - y[id];
    const distance = Math.sqrt(dx * dx + dy * dy);
    heading[id] = Math.atan2(dy, dx);
    if (distance > REACH) {
      x[id] += (dx * STRIDE) / distance;
      y[id] += (dy * STRIDE) / distance;
      return;
    }
    const shot = tally.shots++;
    shotX[shot] = x[id];
    shotY[shot] = y[id];
    shotFoe[shot] = foe[id];
    shotLife[shot] = foeLife[id];
    loadedAt[id] = now + RELOAD_MS;
  }

  function moveUnits(frame: number): void {
    const now = frame * FRAME_MS;
    for (let id = 0; id < UNITS; id++) {
      if (loadedAt[id] > now) continue;
      if (foe[id] === NOBODY && looksAround(id, frame)) {
        foe[id] = radar.nearestFoe(id);
        if (foe[id] !== NOBODY) foeLife[id] = lives[foe[id]];
      }
      if (foe[id] !== NOBODY && lives[foe[id]] !== foeLife[id]) foe[id] = NOBODY;
      if (foe[id] === NOBODY) roam(id);
      else hunt(id, now);
    }
  }

  function wound(id: number): void {
    health[id] -= DAMAGE;
    if (health[id] > 0) return;
    tally.kills++;
    enlist(id);
  }

  /** Those that fly on are packed to the front. */
  function moveShots(): void {
    let kept = 0;
    for (let shot = 0; shot < tally.shots; shot++) {
      const id = shotFoe[shot];
      if (lives[id] !== shotLife[shot]) continue;
      const dx = x[id] - shotX[shot];
      const dy = y[id] - shotY[shot];
      const share = FLIGHT / Math.sqrt(dx * dx + dy * dy);
      if (share >= 1) wound(id);
      else {
        shotX[kept] = shotX[shot] + dx * share;
        shotY[kept] = shotY[shot] + dy * share;
        shotFoe[kept] = id;
        shotLife[kept++] = lives[id];
      }
    }
    tally.shots = kept;
  }

  function run(): number {
    for (let frame = 0; frame < FRAMES; frame++) {
      radar.sweep();
      moveUnits(frame);
      moveShots();
    }
    return tally.kills;
  }

  return () => {
    tally.shots = tally.kills = 0;
    for (let id = 0; id < UNITS; id++) enlist(id);
    return run;
  };
}
