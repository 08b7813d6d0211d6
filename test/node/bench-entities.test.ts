import { describe, expect, test } from 'vitest';
import { despawning, spawning } from '../../bench/entities/births.js';
import { checkpointing, rollingBack } from '../../bench/entities/checkpoints.js';
import { replaying } from '../../bench/entities/day-log.js';
import { pinging } from '../../bench/entities/keys.js';
import { spreading } from '../../bench/entities/outbreak.js';
import { draining, readingStates } from '../../bench/entities/reading.js';
import { staged } from '../../bench/harness/staged.js';

const SIZE = 5000;

describe.each(
  Object.entries({
    rollingBack,
    checkpointing,
    readingStates,
    draining,
    spawning,
    despawning,
    pinging,
    replaying,
    spreading,
  }),
)('the check of %s', (_, rivals) => {
  test.each(['wasm', 'js', 'hand'])('passes %s only once it has done the work', (contender) => {
    const setUp = () => (contender === 'hand' ? rivals.byHand(SIZE) : rivals.byFleet(SIZE, contender));
    const idle = setUp();
    idle.prepare?.();
    expect(() => idle.verify(1)).toThrow('Wrong answer');

    const trial = setUp();
    for (let run = 0; run < 3; run++) {
      trial.prepare?.();
      trial.run();
    }
    trial.verify(3);
  });
});

test('a staged contender that does nothing gets no figure', () => {
  expect(() => staged(() => ({ ...draining.byHand(SIZE), run() {} }))(1)).toThrow('Wrong answer');
});
