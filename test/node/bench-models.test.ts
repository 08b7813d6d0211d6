import { describe, expect, test } from 'vitest';
import { battle } from '../../bench/models/battle.js';
import { contagion } from '../../bench/models/contagion.js';
import { fire } from '../../bench/models/fire.js';
import { trialOf } from '../../bench/models/model.js';
import { queue } from '../../bench/models/queue.js';

describe.each([
  ['fire', fire, { burnt: 0, steps: 0 }],
  ['contagion', contagion, 50],
  ['battle', battle, 0],
  ['queue', queue, Number.NaN],
])('the model %s', { timeout: 60_000 }, (_, model, idleAnswer) => {
  test.each(['wasm', 'hand'])('gives its known answer by %s', (contender) => {
    const trial = trialOf(model, contender);
    trial.prepare();
    trial.run();
    trial.verify(1);
  });

  test('refuses the answer of a contender that did nothing', () => {
    expect(() => model.check(idleAnswer)).toThrow('Wrong answer');
  });
});
