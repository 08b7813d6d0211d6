import type { StateDefinition } from 'statefleet';
import { timedFlat } from '../flat/rows.js';
import { randomTable, range, stateName, type Table, transitionsOf } from '../flat/tables.js';
import type { Family } from '../harness/model.js';

const groupOf = (leaf: number): string => (leaf < 2 ? 'low' : 'high');
const leafValue = (leaf: number) => ({ [groupOf(leaf)]: stateName(leaf) });

/** Four leaves under two parents. */
function region(name: string, { next }: Table): StateDefinition {
  const targetOf = (leaf: number): string => `#${name}.${groupOf(leaf)}.${stateName(leaf)}`;
  const group = (leaves: number[]): StateDefinition => ({
    initial: stateName(leaves[0]),
    states: Object.fromEntries(
      leaves.map((leaf) => [stateName(leaf), { on: transitionsOf(next, leaf, () => undefined, targetOf) }]),
    ),
  });
  return { id: name, initial: 'low', states: { low: group([0, 1]), high: group([2, 3]) } };
}

/** Two regions that both answer every event. Configuration `4 * l + r` has leaf `l` on the left and `r` on the right. */
function parallelTable(): Table {
  const [left, right] = [1, 2].map((seed) => randomTable(4, 8, 0, seed));
  return {
    states: 16,
    events: 8,
    next: range(8).map((event) => range(16).map((s) => 4 * left.next[event][s >> 2] + right.next[event][s & 3])),
    define: () => ({ type: 'parallel', states: { left: region('left', left), right: region('right', right) } }),
    stateValue: (state) => ({ left: leafValue(state >> 2), right: leafValue(state & 3) }),
  };
}

export const charts: Family = {
  title: 'Nested and parallel states',
  unit: 'ns an event',
  note: 'Two regions, each of four leaves under two parents: 16 configurations, to compare with 16 flat states.',
  rows: (['broadcast', 'sendEach'] as const).map((call) => ({
    id: `chart/${call}`,
    title: `\`${call}\``,
    contenders: timedFlat(call, { table: parallelTable }, ['wasm', 'js']),
  })),
};
