// Draws a fleet with one call for each state, and none for each entity.

import { STATES, type State } from './machine.js';
import { type Agents, HEIGHT, SIZE, WIDTH } from './world.js';

export const COLOURS: Record<State, string> = {
  susceptible: '#1c2947',
  exposed: '#ffe08a',
  infected: '#f2545b',
  immune: '#2b6f8f',
};

/** A colour as the four bytes of an opaque pixel, read as one number in the machine's byte order. */
function pixelOf(colour: string): number {
  const channels = [1, 3, 5].map((start) => Number.parseInt(colour.slice(start, start + 2), 16));
  return new Uint32Array(Uint8Array.of(...channels, 255).buffer)[0];
}

const image = new ImageData(WIDTH, HEIGHT);
const pixels = new Uint32Array(image.data.buffer);
const idBuffer = new Uint32Array(SIZE);

export function draw(agents: Agents, context: CanvasRenderingContext2D): void {
  for (const state of STATES) {
    const pixel = pixelOf(COLOURS[state]);
    const ids = agents.select(state, idBuffer);
    for (let i = 0; i < ids.length; i++) pixels[ids[i]] = pixel;
  }
  context.putImageData(image, 0, 0);
}
