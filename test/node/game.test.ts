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
    expect([game.creatures.state(near), game.creatures.state(far)]).toEqual(['chase', 'idle']);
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
    expect([game.creatures.state(id), game.Position.y[id]]).toEqual(['attack', 245]);
  });

  test('lets enemies kill the player, and then leaves alone whoever gets that id', () => {
    const game = createGame(backend);
    const id = game.spawnEnemy(5, 0);
    game.creatures.fields.hp[game.player] = 1;
    play(game, 6);
    expect(game.spawnEnemy(6, 0)).toBe(game.player);
    play(game, 2);
    expect([game.creatures.state(id), game.creatures.fields.hp[game.player]]).toEqual(['idle', 100]);
  });

  test('removes the dead from both libraries, and starts afresh on a reused id', () => {
    const game = createGame(backend);
    const id = game.spawnEnemy(5, 0);
    play(game, 1);
    game.swing(40, false);
    expect(game.creatures.fields.hp[id]).toBe(60);
    game.swing(30, true);
    expect([game.creatures.has(id), game.sprites()]).toEqual([false, [[0, 0]]]);

    expect(game.spawnEnemy(500, 0)).toBe(id);
    expect([game.creatures.state(id), game.creatures.fields.hp[id]]).toEqual(['idle', 100]);
  });
});
