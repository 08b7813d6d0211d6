// Stands for a table in your database: a file for each order, in a folder that all the processes share.

import { createHash } from 'node:crypto';
import { appendFile, mkdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Step } from 'statefleet/durable';
import type { order } from './machine.js';

type OrderStep = Step<typeof order>;

export interface History {
  /** Resolves once the steps are on disk. Until then the fleet keeps them, and after a crash it gives them again. */
  add(steps: readonly OrderStep[]): Promise<void>;
  of(key: string): Promise<OrderStep[]>;
}

export async function openHistory(folder: string): Promise<History> {
  await mkdir(folder, { recursive: true });
  const fileOf = (key: string): string => join(folder, createHash('sha256').update(key).digest('hex'));
  return {
    async add(steps) {
      for (const { key, time, from, event, to } of steps) {
        await appendFile(fileOf(key), `\n${JSON.stringify({ key, time, from, event, to })}`, { flush: true });
      }
    },
    async of(key) {
      const text = await readFile(fileOf(key), 'utf8').catch((error: NodeJS.ErrnoException) =>
        error.code === 'ENOENT' ? '' : Promise.reject(error),
      );
      // A crash may cut a line short, and steps come at least once. No order takes one step twice in a millisecond.
      const whole = text.split('\n').filter((line) => line.endsWith('"}'));
      return [...new Set(whole)].map((line): OrderStep => JSON.parse(line));
    },
  };
}
