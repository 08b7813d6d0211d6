import type { Family } from '../harness/model.js';
import { batches } from './batches.js';
import { callbacks, callbacksAmongRegions } from './callbacks.js';
import { charts } from './charts.js';
import { churn, longChurns } from './churn.js';
import { checkpointGarbage, keyMemory, keysAndTime, life, manyKeys } from './entities.js';
import { epidemic } from './epidemic.js';
import { guards } from './guards.js';
import { garbageMade, hugeMemory, memory } from './memory.js';
import { mixed } from './mixed.js';
import { models } from './models.js';
import { programs } from './programs.js';
import { queries } from './queries.js';
import { sends } from './sends.js';
import { snapshots } from './snapshots.js';
import { firstUse, startup } from './startup.js';
import { hugeSizes, sizes, stateCounts } from './sweeps.js';
import { timers } from './timers.js';
import { regionMemory, workloads } from './workloads.js';

export const SUITES = {
  full: [
    models,
    workloads,
    regionMemory,
    life,
    keysAndTime,
    keyMemory,
    checkpointGarbage,
    batches,
    sends,
    callbacks,
    callbacksAmongRegions,
    sizes,
    stateCounts,
    mixed,
    charts,
    guards,
    programs,
    timers,
    epidemic,
    churn,
    queries,
    snapshots,
    memory,
    garbageMade,
    startup,
    firstUse,
  ],
  scale: [hugeSizes, hugeMemory, ...longChurns, ...manyKeys],
} satisfies Record<string, Family[]>;
