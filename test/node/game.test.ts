import { describe, expect, test } from 'vitest';
import { createGame } from '../../examples/game/game.js';
import { BACKENDS } from '../support/backends.js';

function play(game, frames) {
  for (let frame = 0; frame < frames; frame++) game.frame(1 / 8);
}

describe.each(BACKENDS)('the game (%s)', (backend) => {
  test('moves a near enemy in the arrays of the component, and leaves a far one and the player alone', () => {
    const game = createGame(backend);
    const [near, far] = [game.spawnEnemy(64, 0), game.spawnEnemy(0, 200)];
    play(game, 3);
    expect([game.enemies.state(near), game.enemies.state(far)]).toEqual(['chase', 'idle']);
    expect(game.sprites()).toEqual([
      [0, 0],
      [54, 0],
      [0, 200],
    ]);
  });

  test('follows the player', () => {
    const game = createGame(backend);
    const id = game.spawnEnemy(0, 200);
    game.Position.y[game.player] = 250;
    play(game, 20);
    expect([game.enemies.state(id), game.Position.y[id]]).toEqual(['attack', 245]);
  });

  test('removes the dead from both libraries, and starts afresh on a reused id', () => {
    const game = createGame(backend);
    const id = game.spawnEnemy(5, 0);
    play(game, 1);
    game.swing(40, false);
    expect(game.enemies.fields.hp[id]).toBe(60);
    game.swing(30, true);
    expect([game.enemies.has(id), game.sprites()]).toEqual([false, [[0, 0]]]);

    expect(game.spawnEnemy(500, 0)).toBe(id);
    expect([game.enemies.state(id), game.enemies.fields.hp[id]]).toEqual(['idle', 100]);
  });
});
