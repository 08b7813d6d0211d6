import assert from 'node:assert/strict';
import { createMatch, type Input } from './match.js';

const LAG_FRAMES = 5;
const inputs: Input[] = [
  { frame: 2, player: 0, event: 'dash' },
  { frame: 3, player: 1, event: 'dash' },
  { frame: 5, player: 0, event: 'stop' },
  { frame: 12, player: 1, event: 'dash' },
];

// Each peer hears its own player at once, and the other one late.
const peers = [0, 1].map((own) => {
  const match = createMatch(2);
  let replayed = 0;
  for (let frame = 0; frame < 20; frame++) {
    for (const input of inputs) {
      if (input.frame + (input.player === own ? 0 : LAG_FRAMES) === frame) match.receive(input);
    }
    replayed += match.step();
  }
  console.log(`peer ${own} played ${replayed} frames again:`, [...match.fighters.fields.x.subarray(0, 2)]);
  return match.fighters;
});

assert.deepEqual(peers[0].snapshot(), peers[1].snapshot());
console.log('the peers agree');
