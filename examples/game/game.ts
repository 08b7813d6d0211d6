// bitECS owns the entities and what is drawn. statefleet decides what each creature does, and moves it.

import { addComponent, addEntity, createWorld, query, removeEntity } from 'bitecs';
import { batched, createFleet, defineMachine, expr, type FleetOptions, refOf, sendTo } from 'statefleet';

const MAX_ENTITIES = 10_000;

const measure = 'range = hypot(prey.x - x, prey.y - y)';
const approach = 'x += (prey.x - x) / range * 40 * dt; y += (prey.y - y) / range * 40 * dt';

// The player is a creature too, so that an enemy can hold a ref to it. Once the player is dead, `prey` is false.
const creature = defineMachine({
  initial: 'idle',
  fields: { x: 'f32', y: 'f32', prey: 'ref', range: { type: 'f32', initial: 1000 }, hp: { type: 'f32', initial: 100 } },
  payloads: { hit: { damage: 'f32', critical: 'u8' } },
  on: { hit: { actions: expr('hp -= event.critical ? 2 * event.damage : event.damage') } },
  states: {
    player: { always: { guard: expr('hp <= 0'), target: 'dead' } },
    idle: { periodic: expr(measure), always: { guard: expr('prey && range < 100'), target: 'chase' } },
    chase: {
      periodic: expr(`${approach}; ${measure}`),
      always: [
        { guard: expr('!prey || range > 150'), target: 'idle' },
        { guard: expr('range < 10'), target: 'attack' },
      ],
    },
    attack: {
      periodic: [expr(measure), sendTo('prey', 'hit', { damage: expr('2 * dt'), critical: 0 })],
      always: [
        { guard: expr('hp <= 0'), target: 'dead' },
        { guard: expr('!prey || range > 12'), target: 'chase' },
      ],
    },
    dead: { entry: 'bury' },
  },
});

export function createGame(backend?: FleetOptions['backend']) {
  const world = createWorld();
  const bury = batched((ids) => {
    creatures.despawnMany(ids);
    for (const id of ids) removeEntity(world, id);
  });
  // The fields never move, so they can be the arrays of a component.
  const creatures = createFleet(creature, { capacity: MAX_ENTITIES, backend, actions: { bury } });
  const Position = { x: creatures.fields.x, y: creatures.fields.y };

  function addSprite(): number {
    const id = addEntity(world);
    addComponent(world, id, Position);
    return id;
  }

  const player = creatures.spawn({ id: addSprite(), state: 'player', fields: { hp: 5000 } });
  const prey = refOf(creatures, player);

  return {
    Position,
    player,
    creatures,

    spawnEnemy: (x: number, y: number): number => creatures.spawn({ id: addSprite(), fields: { x, y, prey } }),

    /** Takes the seconds since the last frame. */
    frame: (dt: number): void => creatures.tick(dt),

    /** The player hits every enemy that is attacking. */
    swing(damage: number, critical: boolean): void {
      creatures.sendBatch(creatures.select('attack'), 'hit', { damage, critical: +critical });
    },

    /** What a renderer would draw: the player and the enemies alike. */
    sprites: (): [x: number, y: number][] =>
      Array.from(query(world, [Position]), (id) => [Position.x[id], Position.y[id]]),
  };
}
