import { describe, expect, test } from 'vitest';
import { createMatch, WINDOW } from '../../examples/rollback/match.js';
import { BACKENDS } from '../support/backends.js';

const INPUTS = Array.from({ length: 30 }, (_, frame) => ({
  frame,
  player: frame % 3,
  event: frame % 7 === 4 ? 'stop' : 'dash',
}));

describe.each(BACKENDS)('the networked game (%s)', (backend) => {
  function play(lagOf) {
    const match = createMatch(3, backend);
    let replayed = 0;
    for (let frame = 0; frame < 30 + WINDOW; frame++) {
      for (const input of INPUTS) if (input.frame + lagOf(input) === frame) match.receive(input);
      replayed += match.step();
    }
    return { match, replayed, bytes: match.fighters.snapshot() };
  }

  test.each([
    ['a frame late', () => 1],
    ['as late as it may be', () => WINDOW],
    ['out of order', ({ frame }) => (frame * 5) % (WINDOW + 1)],
  ])('ends as a straight run does when input is %s', (_, lagOf) => {
    const [straight, late] = [play(() => 0), play(lagOf)];
    expect([straight.replayed, late.replayed > 0]).toEqual([0, true]);
    expect(late.bytes).toEqual(straight.bytes);
  });

  test('ends elsewhere when an input is lost', () => {
    const xOf = ({ match }) => match.fighters.fields.x[0];
    expect(xOf(play(({ frame }) => (frame === 0 ? Infinity : 0)))).not.toBe(xOf(play(() => 0)));
  });

  test('refuses input from before its oldest checkpoint', () => {
    const { match } = play(() => 0);
    expect(() => match.receive(INPUTS[29])).toThrow('too old');
  });
});
