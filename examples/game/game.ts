// bitECS owns the entities and what is drawn. statefleet decides what each enemy does, and moves it.

import { addComponent, addEntity, createWorld, query, removeEntity } from 'bitecs';
import { batched, createFleet, defineMachine, expr, type FleetOptions } from 'statefleet';

const MAX_ENTITIES = 10_000;

const measure = 'range = sqrt((playerX - x) * (playerX - x) + (playerY - y) * (playerY - y))';
const approach = 'x += (playerX - x) / range * 40 * dt; y += (playerY - y) / range * 40 * dt';

const enemy = defineMachine({
  initial: 'idle',
  fields: { x: 'f32', y: 'f32', range: { type: 'f32', initial: 1000 }, hp: { type: 'f32', initial: 100 } },
  globals: { playerX: 'f32', playerY: 'f32' },
  payloads: { hit: { damage: 'f32', critical: 'u8' } },
  on: { hit: { actions: expr('hp -= event.critical ? 2 * event.damage : event.damage') } },
  states: {
    idle: { periodic: expr(measure), always: { guard: expr('range < 100'), target: 'chase' } },
    chase: {
      periodic: expr(`${approach}; ${measure}`),
      always: [
        { guard: expr('range < 10'), target: 'attack' },
        { guard: expr('range > 150'), target: 'idle' },
      ],
    },
    attack: {
      periodic: expr(measure),
      always: [
        { guard: expr('hp <= 0'), target: 'dead' },
        { guard: expr('range > 12'), target: 'chase' },
      ],
    },
    dead: { entry: 'bury' },
  },
});

export function createGame(backend?: FleetOptions['backend']) {
  const world = createWorld();
  const bury = batched((ids) => {
    for (const id of ids) {
      enemies.despawn(id);
      removeEntity(world, id);
    }
  });
  // The fields never move, so they can be the arrays of a component.
  const enemies = createFleet(enemy, { capacity: MAX_ENTITIES, backend, actions: { bury } });
  const Position = { x: enemies.fields.x, y: enemies.fields.y };
  const player = addEntity(world);
  addComponent(world, player, Position);

  return {
    Position,
    player,
    enemies,

    spawnEnemy(x: number, y: number): number {
      const id = addEntity(world);
      // A spawn sets the fields to their initial values, so it comes before the position is written.
      enemies.spawn({ id });
      addComponent(world, id, Position);
      Position.x[id] = x;
      Position.y[id] = y;
      return id;
    },

    /** Takes the seconds since the last frame. */
    frame(dt: number): void {
      enemies.globals.playerX = Position.x[player];
      enemies.globals.playerY = Position.y[player];
      enemies.tick(dt);
    },

    /** The player hits every enemy that is attacking. */
    swing(damage: number, critical: boolean): void {
      for (const id of enemies.select('attack')) enemies.send(id, 'hit', { damage, critical: +critical });
    },

    /** What a renderer would draw: the player and the enemies alike. */
    sprites: (): [x: number, y: number][] =>
      Array.from(query(world, [Position]), (id) => [Position.x[id], Position.y[id]]),
  };
}
