// A fleet whose one log is written by this process.

import { isQuestion } from './calls.js';
import { clientOf, type Request } from './client.js';
import { unwrap } from './failures.js';
import type { Journal } from './journal.js';
import type { Settings } from './settings.js';
import type { DurableFleet } from './types.js';

/** A test fleet changes both when it restarts. */
export interface Opened {
  journal: Journal;
  settings: Settings;
}

async function make(journal: Journal, request: Request): Promise<unknown> {
  if (request.op === 'compact') return journal.compact();
  if (isQuestion(request)) return journal.ask((answer) => answer(request));
  return unwrap((await journal.submit({ calls: [request] }, request.bytes))[0]);
}

export function localFleet(opened: Opened, close: (drainMs: number) => Promise<void>): Omit<DurableFleet, 'backup'> {
  const client = clientOf({
    get compiled() {
      return opened.settings.compiled;
    },
    partitions: 1,
    make: async ([[, request]]) => [await make(opened.journal, request)],
    close,
  });
  return { ...client, checkpoint: () => opened.journal.checkpoint(), metrics: () => opened.journal.metrics() };
}
