// A batched action and `rejections()` may leave out regions. A plain action is told of them all.
import { batched, createFleet, defineMachine } from 'statefleet';
import { typeOf } from './expect.js';

const player = defineMachine({
  initial: 'off',
  states: {
    off: { on: { start: 'on' } },
    on: {
      type: 'parallel',
      states: {
        sound: { initial: 'loud', states: { loud: { on: { mute: { target: 'mute', actions: 'note' } } }, mute: {} } },
        light: { initial: 'dim', states: { dim: {}, lit: {} } },
      },
    },
  },
});

const players = createFleet(player, {
  actions: {
    note: batched((_ids, { from, to, event }) => {
      typeOf(from).is<typeof to>();
      if (event === 'mtue') return; // error: mtue
      if (typeof to === 'string') return typeOf(to).is<'off' | 'on'>();
      typeOf(to.on.sound).is<'loud' | 'mute' | undefined>();
      typeOf(to.on.light).is<'dim' | 'lit' | undefined>();
      to.on.heat; // error: heat
    }),
  },
});

for (const { state } of players.rejections()) {
  if (typeof state === 'string') typeOf(state).is<'off' | 'on'>();
  else typeOf(state.on.light).is<'dim' | 'lit' | undefined>();
}

createFleet(player, {
  actions: {
    note(_id, { to }) {
      if (typeof to === 'string') typeOf(to).is<'off'>();
      else typeOf(to.on.light).is<'dim' | 'lit'>();
    },
  },
});
