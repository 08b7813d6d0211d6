// Rollback for a networked game. A frame never waits for input: when some comes late, the frames since are played again.

import {
  type Checkpoint,
  checkpoint,
  createFleet,
  defineMachine,
  type EventOf,
  expr,
  type FleetOptions,
  rollback,
} from 'statefleet';

const FRAME_MS = 16;
/** How many frames late an input may be. */
export const WINDOW = 8;

const fighter = defineMachine({
  initial: 'standing',
  fields: { x: 'f32' },
  states: {
    standing: { on: { dash: 'dashing' } },
    dashing: { periodic: expr('x += uniform(2, 4)'), after: { 80: 'standing' }, on: { stop: 'standing' } },
  },
});

export interface Input {
  readonly frame: number;
  readonly player: number;
  readonly event: EventOf<typeof fighter>;
}

export function createMatch(players: number, backend?: FleetOptions['backend']) {
  // Peers share the seed. A checkpoint holds the timers and the random draws too.
  const fighters = createFleet(fighter, { size: players, seed: 7, backend });
  /** The start of each recent frame, in a ring. */
  const marks: Checkpoint[] = [];
  const inputs = new Map<number, Input[]>();
  let nextFrame = 0;
  let firstStale = 0;

  function play(frame: number): void {
    marks[frame % WINDOW] = checkpoint(fighters, marks[frame % WINDOW]);
    for (const { player, event } of inputs.get(frame) ?? []) fighters.send(player, event);
    fighters.tick();
    fighters.advance(FRAME_MS);
  }

  return {
    fighters,

    /** A player has at most one input in a frame, so the order of arrival does not matter. */
    receive(input: Input): void {
      const { frame } = input;
      if (frame < Math.max(nextFrame - WINDOW, 0)) throw new RangeError(`Frame ${frame} is too old to play again.`);
      inputs.set(frame, [...(inputs.get(frame) ?? []), input]);
      firstStale = Math.min(firstStale, frame);
    },

    /** Plays one more frame, and returns how many it played again first. */
    step(): number {
      const replayed = nextFrame - firstStale;
      if (replayed > 0) rollback(fighters, marks[firstStale % WINDOW]);
      while (firstStale <= nextFrame) play(firstStale++);
      inputs.delete(nextFrame++ - WINDOW);
      return replayed;
    },
  };
}
