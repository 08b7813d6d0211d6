import { heldBytes } from '../harness/heap.js';
import { type Family, onBackends, SIZE } from '../harness/model.js';
import { repeat } from '../harness/trial.js';
import { batchedAction } from '../workloads/batched.js';
import { allChasing, decisions, inEveryState, inIntegers } from '../workloads/decisions.js';
import { anyId, devices, hotId } from '../workloads/devices.js';
import { enemy } from '../workloads/enemy.js';
import { protocol } from '../workloads/protocol.js';
import { regions } from '../workloads/regions.js';
import { walks } from '../workloads/walks.js';
import { workloadRow } from '../workloads/workload.js';

/** XState steps many regions so slowly that more would only lengthen the run. */
const REGION_ACTORS = 200;

export const workloads: Family = {
  title: 'Workloads',
  unit: 'ns an event',
  note:
    'Enemies move, measure their distance to a player and steer, by `expr` in four states. Decisions are lists of ' +
    '`always` guards, for 200,000 entities. In both, a `tick` is one event for each entity. Two million devices get ' +
    'batches of 100,000 readings, each of which stores a number, restarts a timer and may cross a threshold. Each ' +
    'region of 10,000 entities flips by `chance` on one `broadcast`. Where regions raise, each flip raises an event ' +
    'that its region counts; the hand loop adds up the flips and has no queue. The protocol rejects most events, and ' +
    'its hand loop counts them too. The `batched` action adds up ids on a machine of 8 states and 8 events.',
  rows: [
    workloadRow('work/enemy/200k', '200,000 moving enemies', enemy, 200_000),
    workloadRow('work/enemy/5k', '5,000 moving enemies', enemy, 5000),
    workloadRow('work/decisions/mixed', 'decisions on `tick`', decisions(inEveryState), 200_000),
    workloadRow('work/decisions/chase', 'decisions, all in one state', decisions(allChasing), 200_000),
    workloadRow('work/decisions/integers', 'decisions on integer fields', decisions(inIntegers), 200_000),
    workloadRow('work/devices/random', 'devices, random ids', devices(anyId), 2_000_000),
    workloadRow('work/devices/zipf', 'devices, hot ids (Zipf)', devices(hotId), 2_000_000),
    workloadRow('work/regions/12', '12 guarded regions', regions(12), 10_000, REGION_ACTORS),
    workloadRow('work/regions/24', '24 guarded regions', regions(24), 10_000, REGION_ACTORS),
    workloadRow('work/regions/raising', '12 regions that raise events', regions(12, true), 10_000, REGION_ACTORS),
    workloadRow('work/regions/walks', '6 regions of 20 states, by `weight`', walks, 10_000, REGION_ACTORS),
    workloadRow('work/protocol', 'a protocol of 1,000 states', protocol, SIZE),
    workloadRow('work/batched', 'a `batched` action on every transition', batchedAction, SIZE),
  ],
};

export const regionMemory: Family = {
  title: 'Memory of many regions',
  unit: 'MB',
  note: 'All that the fleet of 10,000 entities holds after 51 broadcasts.',
  rows: [
    {
      id: 'memory/regions',
      title: '12 guarded regions',
      nodeOnly: true,
      contenders: onBackends((backend) => () => {
        const before = heldBytes();
        const trial = regions(12).byFleet(10_000, backend);
        repeat(trial, 51);
        const bytes = heldBytes() - before;
        trial.verify(51);
        return [bytes / 1e6];
      }),
    },
  ],
};
