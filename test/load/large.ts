// XState 4 files of any size, each in a shape that asks one of the checks about every state for every transition.

const times = (n, make) => Object.fromEntries(Array.from({ length: n }, (_, i) => make(i)));
const raise = (type) => ({ type: 'xstate.raise', event: { type } });
const pair = (x, rest = {}) => ({ initial: 'x', states: { x, y: {} }, ...rest });
const ring = (n, make, rest = {}) => ({
  initial: 's0',
  states: times(n, (i) => [`s${i}`, make(`s${(i + 1) % n}`, i)]),
  ...rest,
});
const regions = (n, make) => ({ type: 'parallel', states: times(n, (i) => [`r${i}`, make(i)]) });

export const LARGE = {
  'regions that share an event': (n) => regions(n, () => pair({ entry: 'a', on: { go: 'y' } })),
  'regions that move their own children': (n) => regions(n, () => pair({ entry: 'a' }, { on: { go: '.y' } })),
  'regions that re-enter themselves': (n) =>
    regions(n, (i) => pair({}, { entry: 'a', on: { [`e${i}`]: { target: '.y', internal: false } } })),
  'regions that raise as they are left': (n) => ({
    initial: 'p',
    states: {
      p: regions(n, (i) => pair({ exit: raise('left'), on: { [`e${i}`]: '#out' } })),
      out: { id: 'out', on: { left: {} } },
    },
  }),
  'actions in one long region': (n) =>
    regions(2, (r) => (r ? {} : ring(n, (target) => ({ on: { go: { target, actions: 'a' } } })))),
  wildcards: (n) => ring(n, (target) => ({ on: { '*': target } })),
  'raises beside always': (n) =>
    ring(n, (target, i) =>
      i % 2
        ? { always: { cond: 'g', target }, on: { up: {} } }
        : { on: { go: { target: `s${(i + 2) % n}`, actions: raise('up') } } },
    ),
  'a root with a transition to each child': (n) =>
    ring(n, () => pair({}), { on: times(n, (i) => [`e${i}`, `.s${i}.y`]) }),
  'parallel states under a root with many events': (n) =>
    ring(n, (_next, i) => regions(2, (r) => (r ? {} : { on: { [`e${i}`]: { actions: 'a' } } })), {
      on: times(n, (i) => [`e${i}`, { actions: 'b' }]),
    }),
  'many ways into a wide parallel state': (n) => ({
    initial: 'from',
    states: { from: ring(n, () => ({ on: { go: '#p' } })), p: { id: 'p', ...regions(n, () => pair({})) } },
  }),
};
