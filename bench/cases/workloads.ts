import type { Family } from '../harness/model.js';
import { enemy } from '../workloads/enemy.js';
import { workloadRow } from '../workloads/workload.js';

export const workloads: Family = {
  title: 'Workloads',
  unit: 'ns an event',
  note: 'Machines as people write them. A `tick` counts as one event for each entity.',
  rows: [
    workloadRow('work/enemy/200k', 'moving enemies, 200,000', enemy, 200_000),
    workloadRow('work/enemy/5k', 'moving enemies, 5,000', enemy, 5000),
  ],
};
