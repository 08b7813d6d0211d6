// A million agents on a map that wraps at its edges. An agent's id is its place: `y * WIDTH + x`.

import { createFleet, restoreFleet } from 'statefleet';
import { agent } from './machine.js';

export const WIDTH = 1250;
export const HEIGHT = 800;
export const SIZE = WIDTH * HEIGHT;

const STEP_MS = 20;
/** How far an infected agent reaches, in places. */
const REACH = 7;
const RISK_OF_A_MEETING = 0.9;
const FIRST_OUTBREAKS = 9;

export type Agents = ReturnType<typeof createWorld>;
export type Backend = Agents['backend'];

const wrap = (id: number): number => (id < 0 ? id + SIZE : id >= SIZE ? id - SIZE : id);
const idAt = (x: number, y: number): number => wrap(Math.round(y) * WIDTH + Math.round(x));

/** Random steps to a neighbour, drawn once because `Math.random` would cost more than the fleet's whole step. */
const NEIGHBOURS = Int32Array.from({ length: 2 ** 12 }, () => {
  const [distance, angle] = [REACH * Math.sqrt(Math.random()), 2 * Math.PI * Math.random()];
  return Math.round(distance * Math.sin(angle)) * WIDTH + Math.round(distance * Math.cos(angle));
});

export function createWorld(backend: 'auto' | 'wasm' | 'js' = 'auto') {
  const agents = createFleet(agent, { size: SIZE, capacity: SIZE, backend });
  const { immunity } = agents.fields;
  for (let id = 0; id < SIZE; id++) immunity[id] = 420 + 160 * Math.random();
  for (let i = 0; i < FIRST_OUTBREAKS; i++) startSpiral(agents, WIDTH * Math.random(), HEIGHT * Math.random());
  return agents;
}

/** A line of cases with a vaccinated strip on one side. It spreads one way only, and curls up at its ends. */
function startSpiral(agents: Agents, x: number, y: number): void {
  const angle = 2 * Math.PI * Math.random();
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const strip: number[] = [];
  for (let along = -90; along < 90; along += 0.5) {
    for (let across = -3; across < 30; across += 0.5) {
      const id = idAt(x + along * cos - across * sin, y + along * sin + across * cos);
      if (across < 0) agents.fields.risk[id] = 1;
      else strip.push(id);
    }
  }
  agents.sendBatch(strip, 'vaccinate');
}

/** Exposes whoever is susceptible around a point, at the next step. */
export function startOutbreak(agents: Agents, x: number, y: number): void {
  for (const offset of NEIGHBOURS) agents.fields.risk[wrap(idAt(x, y) + offset)] = 1;
}

const infectedIds = new Uint32Array(SIZE);

/** Each infected agent meets one neighbour. */
export function meetNeighbours(agents: Agents): void {
  const { risk } = agents.fields;
  const infected = agents.select('infected', infectedIds);
  const first = Math.floor(Math.random() * NEIGHBOURS.length);
  for (let i = 0; i < infected.length; i++) {
    risk[wrap(infected[i] + NEIGHBOURS[(first + i) % NEIGHBOURS.length])] = RISK_OF_A_MEETING;
  }
}

/** One event to every agent, and every timer moved on. */
export function step(agents: Agents): void {
  agents.broadcast('contact');
  agents.advance(STEP_MS);
  agents.fields.risk.fill(0);
}

/** The same agents on the other backend: states, fields, timers and random draws all carry over. */
export function moveTo(backend: Backend, agents: Agents): Agents {
  const moved = restoreFleet(agent, agents.snapshot(), { backend, capacity: SIZE });
  agents.dispose();
  return moved;
}
