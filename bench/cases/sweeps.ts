import { sizedRow, timedFlat } from '../flat/rows.js';
import { randomTable } from '../flat/tables.js';
import { type Family, grouped, type Row, SIZE, type Sweep } from '../harness/model.js';
import { headline } from './batches.js';

type SweptCall = 'broadcast' | 'sendEach';

/** Sweeps both contiguous calls. The headline rows supply the point at `usual`. */
function swept(
  axis: string,
  values: readonly number[],
  usual: number | undefined,
  rowAt: (id: string, title: string, call: SweptCall, x: number) => Row,
): Pick<Family, 'rows' | 'sweeps'> {
  const sweeps = (['broadcast', 'sendEach'] as const).map(
    (call): Sweep => ({
      title: `\`${call}\``,
      axis,
      points: values.map((x) => {
        const id = x === usual ? headline[call].id : `${axis}/${call}/${x}`;
        return [x, rowAt(id, `\`${call}\`, ${grouped(x)}`, call, x)];
      }),
    }),
  );
  return { sweeps, rows: sweeps.flatMap(({ points }) => points.map(([, row]) => row)) };
}

export const sizes: Family = {
  title: 'Number of entities',
  unit: 'ns an event',
  note: 'A call has a fixed cost, which a small fleet cannot spread.',
  breakEven: true,
  ...swept('entities', [1, 16, 256, 4096, 65_536, SIZE, 10_000_000], SIZE, sizedRow),
};

export const stateCounts: Family = {
  title: 'Number of states',
  unit: 'ns an event',
  note: 'Each machine has 8 events.',
  ...swept('states', [4, 8, 16, 64, 256, 4096], 8, (id, title, call, states) => ({
    id,
    title,
    contenders: timedFlat(call, { table: () => randomTable(states, 8) }),
  })),
};

export const hugeSizes: Family = {
  title: 'A hundred million entities',
  unit: 'ns an event',
  note: 'Cost is linear if the time for each event stays level once the fleet has outgrown the cache.',
  ...swept('entities', [25_000_000, 50_000_000, 100_000_000], undefined, (id, title, call, size) => ({
    ...sizedRow(id, title, call, size),
    nodeOnly: true,
  })),
};
