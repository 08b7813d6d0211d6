// A million agents on a map that wraps at its edges. An agent's id is its place: `y * WIDTH + x`.

import { createFleet, network, restoreFleet } from 'statefleet';
import { agent } from './machine.js';

export const WIDTH = 1250;
export const HEIGHT = 800;
export const SIZE = WIDTH * HEIGHT;

const STEP_MS = 20;
/** How far an infected agent reaches, in places. */
const REACH = 7;
const NEIGHBOURS_EACH = 7;
const FIRST_OUTBREAKS = 9;

export type Agents = ReturnType<typeof createWorld>;
export type Backend = Agents['backend'];

const wrap = (id: number): number => (id < 0 ? id + SIZE : id >= SIZE ? id - SIZE : id);
const idAt = (x: number, y: number): number => wrap(Math.round(y) * WIDTH + Math.round(x));

/** Random steps to a place within reach, drawn once for all agents. */
const STEPS = Int32Array.from({ length: 2 ** 12 }, () => {
  const [distance, angle] = [REACH * Math.sqrt(Math.random()), 2 * Math.PI * Math.random()];
  return Math.round(distance * Math.sin(angle)) * WIDTH + Math.round(distance * Math.cos(angle));
});

/** A few of those within reach of each agent. A `grid` would serve too, but its waves are square and slow. */
function drawNeighbours() {
  const from = new Uint32Array(SIZE * NEIGHBOURS_EACH).map((_, edge) => Math.floor(edge / NEIGHBOURS_EACH));
  const to = from.map((id) => wrap(id + STEPS[Math.floor(Math.random() * STEPS.length)]));
  return network(from, to, { directed: true });
}

const links = { near: drawNeighbours() };

export function createWorld(backend: 'auto' | 'wasm' | 'js' = 'auto') {
  const agents = createFleet(agent, { size: SIZE, capacity: SIZE, backend, links });
  for (let i = 0; i < FIRST_OUTBREAKS; i++) startSpiral(agents, WIDTH * Math.random(), HEIGHT * Math.random());
  return agents;
}

/** A line of cases with a vaccinated strip on one side. It spreads one way only, and curls up at its ends. */
function startSpiral(agents: Agents, x: number, y: number): void {
  const angle = 2 * Math.PI * Math.random();
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const line: number[] = [];
  const strip: number[] = [];
  for (let along = -90; along < 90; along += 0.5) {
    for (let across = -3; across < 30; across += 0.5) {
      const id = idAt(x + along * cos - across * sin, y + along * sin + across * cos);
      if (across < 0) line.push(id);
      else strip.push(id);
    }
  }
  agents.sendBatch(strip, 'vaccinate');
  agents.sendBatch(line, 'contact');
}

/** Exposes whoever is susceptible around a point. */
export function startOutbreak(agents: Agents, x: number, y: number): void {
  const around = STEPS.map((offset) => wrap(idAt(x, y) + offset));
  agents.sendBatch(around, 'contact');
}

/** Moves every timer on. Those who fall ill meet their neighbours before it returns. */
export function step(agents: Agents): void {
  agents.advance(STEP_MS);
}

/** The same agents on the other backend: states, timers and random draws all carry over. */
export function moveTo(backend: Backend, agents: Agents): Agents {
  const moved = restoreFleet(agent, agents.snapshot(), { backend, capacity: SIZE, links });
  agents.dispose();
  return moved;
}
