// What callbacks send through their scopes. An event for this partition is handled before the call ends, and so is stored
// with it. One for another partition is stored with it as a letter, and is delivered afterwards.

import type { Name } from '../../definition/shape.js';
import { fail, StatefleetError } from '../../errors.js';
import { MAX_CHAIN } from '../../limits.js';
import { sendCall } from '../calls.js';
import { packOwnData } from '../data.js';
import { partitionOf } from '../partition.js';
import { Cause, type Lazy } from './cause.js';
import type { Parts } from './parts.js';

/** Each holds its payload and its cause, and then a copy of its entity. */
const MAX_WAITING = 2 ** 21;
/** Letters are numbered from the clock, so that one written after a backup was restored is not taken for a repeat. */
const LETTERS_PER_MS = 1000;

export interface Send {
  readonly key: string;
  readonly event: Name;
  readonly payload: unknown;
  readonly cause: Cause;
}

export class Sends {
  #waiting: Send[] = [];
  #generation = 0;
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  add(givenKey: unknown, givenEvent: unknown, givenPayload: unknown, cause: Lazy): void {
    const { runtime, settings, notebook } = this.#parts;
    const { key, event, payload } = sendCall(runtime.compiled, givenKey, givenEvent, givenPayload);
    if (partitionOf(key, settings.partitions) === settings.partition) {
      if (this.#waiting.length <= MAX_WAITING) this.#waiting.push({ key, event, payload, cause: new Cause(cause) });
      return;
    }
    const packed = payload === undefined ? undefined : packOwnData(payload, 'base64');
    const bytes = Buffer.byteLength(JSON.stringify([key, event, packed]));
    if (bytes > settings.messageRoom) {
      fail('LIMIT_EXCEEDED', `the send takes ${bytes} bytes, and a message holds ${settings.messageRoom}; divide it`);
    }
    const number = notebook.count('letters', runtime.clock.now * LETTERS_PER_MS);
    notebook.outbox.put(String(number), { number, key, event, packed, cause: cause() });
  }

  /** Those that wait. What they send in turn is the next generation. */
  take(): readonly Send[] {
    const sends = this.#waiting;
    if (!sends.length) return sends;
    this.#waiting = [];
    const isLong = ++this.#generation > MAX_CHAIN;
    if (!isLong && sends.length <= MAX_WAITING) return sends;
    const sent = isLong ? `a chain of over ${MAX_CHAIN} events` : `over ${MAX_WAITING} events at once`;
    const error = new StatefleetError('ENDLESS_LOOP', `callbacks have sent ${sent}; those waiting are dropped`);
    this.#parts.settings.report(error, sends[0].key);
    return [];
  }

  endCall(): void {
    if (this.#waiting.length) this.#waiting = [];
    this.#generation = 0;
  }
}
