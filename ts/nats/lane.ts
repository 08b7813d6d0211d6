// A client's calls to one partition. One request is out at a time, with all the calls that have gathered. So they keep
// their order through retries, and a worker need remember only each sender's last request.

import type { Result } from '../durable/failures.js';
import { newId } from '../durable/log/record.js';
import { messageOf, StatefleetError } from '../errors.js';
import { insist } from './insist.js';
import { type Address, callSubject, type Reply, type Request, VERSION } from './protocol.js';

/** Keeps a reply small, and the copy of it that the worker remembers. */
const MAX_CALLS = 500;

export interface Waiting {
  readonly text: string;
  readonly bytes: number;
  /** Only those of one kind share a request, and a compaction has its own. */
  readonly kind: 'change' | 'question' | 'compaction';
  readonly deadline: number;
  readonly done: (result: Result) => void;
  readonly failed: (error: unknown) => void;
}

/** Each call's text is copied once, and ASCII needs no encoding. Pays in the NATS benchmark. */
function encodeRequest(head: Omit<Request, 'calls'>, calls: readonly Waiting[]): Uint8Array {
  const start = `${JSON.stringify(head).slice(0, -1)},"calls":[`;
  const request = Buffer.allocUnsafe(calls.reduce((sum, { bytes }) => sum + bytes + 1, start.length + 1));
  let at = request.write(start);
  for (const [i, { text, bytes }] of calls.entries()) {
    at += request.write(text, at, bytes === text.length ? 'latin1' : 'utf8');
    at += request.write(i + 1 < calls.length ? ',' : ']}', at);
  }
  return request;
}

export class Lane {
  /** While it has calls. */
  running: Promise<void> | undefined;
  readonly #waiting: Waiting[] = [];
  readonly #sender = newId();
  #sequence = 0;
  #seen = 0;
  readonly #address: Address;
  readonly #partition: number;
  readonly #room: number;

  constructor(address: Address, partition: number, room: number) {
    this.#address = address;
    this.#partition = partition;
    this.#room = room;
  }

  push(call: Waiting): void {
    this.#waiting.push(call);
    this.running ??= this.#run();
  }

  #take(): Waiting[] {
    const waiting = this.#waiting;
    const { kind } = waiting[0];
    const most = kind === 'compaction' ? 1 : MAX_CALLS;
    let count = 1;
    for (let room = this.#room - waiting[0].bytes; count < most && waiting[count]?.kind === kind; count++) {
      room -= waiting[count].bytes + 1;
      if (room < 0) break;
    }
    return waiting.splice(0, count);
  }

  async #run(): Promise<void> {
    // Calls made together go together.
    await undefined;
    while (this.#waiting.length) {
      if (this.#waiting[0].deadline <= performance.now()) {
        const problem = `earlier calls to partition ${this.#partition} used up the time; this one was not sent`;
        this.#waiting.shift()?.failed(new StatefleetError('STORE_FAILED', problem));
        continue;
      }
      const calls = this.#take();
      await this.#settle(calls).catch((error) => {
        for (const { failed } of calls) failed(error);
      });
    }
    this.running = undefined;
  }

  async #settle(calls: Waiting[], sequence = ++this.#sequence, skip = 0): Promise<void> {
    const { results, position = 0, error, call } = await this.#request(calls, sequence, skip);
    if (results) {
      this.#seen = Math.max(this.#seen, position);
      for (const [i, result] of results.entries()) calls[skip + i].done(result);
      if (skip + results.length < calls.length) await this.#settle(calls, sequence, skip + results.length);
    } else if (call !== undefined) {
      // Nothing was stored, and the others are not to blame.
      calls.splice(call, 1)[0].done({ error });
      if (calls.length) await this.#settle(calls);
    } else {
      // A loss is reported once.
      if (error?.code === 'LOG_GAP') this.#seen = 0;
      for (const { done } of calls) done({ error });
    }
  }

  /** Repeats a request until it has a last word. The calls cannot part once sent, so the latest deadline holds for all. */
  #request(calls: readonly Waiting[], sequence: number, skip: number): Promise<Reply> {
    const { connection, name, partitions } = this.#address;
    const sender = this.#sender;
    const head = {
      version: VERSION,
      partitions,
      sender,
      sequence,
      nonce: `${sender}.${sequence}`,
      seen: this.#seen,
      skip,
    };
    const { deadline } = calls[calls.length - 1];
    return insist(connection, callSubject(name, this.#partition), encodeRequest(head, calls), deadline).catch(
      (cause) => {
        const problem = `partition ${this.#partition} did not answer (${messageOf(cause)})`;
        throw new StatefleetError('STORE_FAILED', `${problem}; the call may have been stored or not`, { cause });
      },
    );
  }
}
