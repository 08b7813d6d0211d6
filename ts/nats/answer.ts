// A worker's answer to one request. It trusts nothing in it, since any program may have sent it.

import * as calls from '../durable/calls.js';
import { failure, gapError, hasCode, type Result } from '../durable/failures.js';
import type { Journal } from '../durable/journal.js';
import { fromJSONBytes, toJSONBytes } from '../durable/log/frame.js';
import { partitionOf } from '../durable/partition.js';
import type { Settings } from '../durable/settings.js';
import { fail, show, unknownName } from '../errors.js';
import { checkWhole, type Dictionary, expectArgument, isObject } from '../values.js';
import {
  checkPartitions,
  fromBase64,
  PACKED_ANSWERS,
  type Reply,
  type Request,
  toBase64,
  VERSION,
} from './protocol.js';

const MAX_NAME_LENGTH = 128;
const CHANGES = ['send', 'batch', 'broadcast', 'spawn', 'despawn', 'import', 'setGlobals'];

export function refusal(error: unknown): Reply {
  const retry = hasCode(error, 'STORE_FAILED', 'FENCED', 'DISPOSED', 'OVERLOADED') || undefined;
  return { version: VERSION, ...failure(error), retry };
}

/** It has as many of the results as fit, and the sender asks again for the rest. */
export function encodeReply(reply: Reply, room: number): Uint8Array {
  const bytes = toJSONBytes(reply);
  const { results } = reply;
  if (bytes.length <= room || !results) return bytes;
  if (results.length > 1) return encodeReply({ ...reply, results: results.slice(0, results.length >> 1) }, room);
  const message = `the call has been made, but its result takes ${bytes.length} bytes, and a message holds ${room}`;
  return toJSONBytes({ ...reply, results: [{ error: { code: 'LIMIT_EXCEEDED', message } }] });
}

function checkName(name: string, value: unknown): void {
  const isName = value === undefined || (typeof value === 'string' && value.length <= MAX_NAME_LENGTH);
  expectArgument(isName, name, `a string of up to ${MAX_NAME_LENGTH} characters`, value);
}

function checkObjects(name: string, list: unknown): asserts list is Dictionary[] {
  expectArgument(Array.isArray(list) && list.length > 0 && list.every(isObject), name, 'a list of objects', list);
}

function readRequest(bytes: Uint8Array, partitions: number): Request {
  const request = fromJSONBytes<Request>(bytes);
  expectArgument(isObject(request), 'a request', 'an object', request);
  const { version, sender, sequence, nonce, seen = 0, skip = 0, calls: given } = request;
  expectArgument(version === VERSION, 'the version of a request', String(VERSION), version);
  checkPartitions(partitions, request.partitions);
  checkObjects('calls', given);
  checkWhole('seen', seen, 0);
  checkWhole('skip', skip, 0, sender === undefined && !given.every(calls.isQuestion) ? 0 : given.length - 1);
  checkName('sender', sender);
  checkName('nonce', nonce);
  if (sender !== undefined) checkWhole('sequence', sequence, 1);
  return request;
}

function ownKey({ partition, partitions }: Settings, given: unknown): string {
  const key = calls.checkKey(given);
  if (partitionOf(key, partitions) === partition) return key;
  return fail('INVALID_ARGUMENT', `the key ${show(key)} is in another partition; check the hash`);
}

const payloadOf = ({ packed, payload }: Dictionary): unknown => (packed === undefined ? payload : fromBase64(packed));

/** An event that this worker's machine lacks is refused, and so waits for a worker whose machine has it. */
function readLetters(settings: Settings, { from, letters }: Dictionary): calls.Call {
  checkWhole('from', from, 0, settings.partitions - 1);
  checkObjects('letters', letters);
  for (const letter of letters) {
    calls.sendCall(settings.compiled, ownKey(settings, letter.key), letter.event, payloadOf(letter));
    checkWhole('number', letter.number, 1);
    checkName('cause', letter.cause ?? null);
  }
  return { op: 'deliver', from, letters: letters as unknown as calls.Letter[], bytes: 0 };
}

function readCall(settings: Settings, given: Dictionary): calls.Call {
  const { compiled } = settings;
  const { op, key, event, id } = given;
  const payload = payloadOf(given);
  switch (op) {
    case 'send':
      return calls.sendCall(compiled, ownKey(settings, key), event, payload, id);
    case 'batch': {
      const call = calls.batchCall(compiled, given.keys, given.events, payload, id);
      for (const one of call.keys) ownKey(settings, one);
      return call;
    }
    case 'broadcast':
      return calls.broadcastCall(compiled, event, payload, id);
    case 'spawn':
      return calls.spawnCall(ownKey(settings, key), payload);
    case 'despawn':
      return calls.despawnCall(ownKey(settings, key));
    case 'import': {
      const call = calls.importCall(given.row);
      ownKey(settings, (given.row as Dictionary).key);
      return call;
    }
    case 'setGlobals':
      return calls.setGlobalsCall(compiled, payload);
    case 'deliver':
      return readLetters(settings, given);
    default:
      return fail('INVALID_ARGUMENT', unknownName('op', op, CHANGES));
  }
}

function readQuestion(settings: Settings, given: Dictionary): calls.Question {
  const { op, key, state, from = 0, limit = calls.PAGE_KEYS } = given;
  if (op === 'counts' || op === 'globals') return { op };
  if (op === 'state' || op === 'read' || op === 'export') return { op, key: ownKey(settings, key) };
  checkWhole('from', from, 0);
  checkWhole('limit', limit, 1);
  return op === 'rows' ? { op, from } : { op: 'select', state: state as string, from, limit };
}

function look(settings: Settings, answerOf: (question: calls.Question) => unknown, given: Dictionary): Result {
  try {
    const value = answerOf(readQuestion(settings, given));
    return { value: PACKED_ANSWERS.includes(given.op) ? toBase64(value) : value };
  } catch (error) {
    return failure(error);
  }
}

export class Answerer {
  /** By request: those that are under way. One takes longer than its sender waits before repeating it. */
  readonly #compactions = new Map<string, Promise<void>>();
  readonly #journal: Journal;
  readonly #settings: Settings;

  constructor(journal: Journal, settings: Settings) {
    this.#journal = journal;
    this.#settings = settings;
  }

  #compact({ sender, sequence }: Request): Promise<void> {
    if (sender === undefined) return this.#journal.compact();
    const name = `${sequence} ${sender}`;
    const compaction = this.#compactions.get(name) ?? this.#journal.compact();
    this.#compactions.set(name, compaction);
    return compaction.finally(() => this.#compactions.delete(name));
  }

  /** Either this worker has been replaced, which an empty record finds out, or the log has lost its end. */
  async #refuseFuture(seen: number): Promise<never> {
    const { position } = this.#journal;
    await this.#journal.confirm();
    const error = gapError(`the log ends at record ${position}, and a client has seen ${seen}`);
    this.#settings.report(error);
    throw error;
  }

  async answer(bytes: Uint8Array): Promise<Reply> {
    const [journal, settings] = [this.#journal, this.#settings];
    const request = readRequest(bytes, settings.partitions);
    const { sender, sequence, nonce, seen = 0, skip = 0, calls: given } = request;
    const reply = (results: readonly Result[]): Reply => ({ version: VERSION, position: journal.position, results });
    if (seen > journal.position) await this.#refuseFuture(seen);
    if (given.length === 1 && given[0].op === 'compact') return this.#compact(request).then(() => reply([{}]));
    if (given.every(calls.isQuestion)) {
      const lookAtAll = (answerOf: (question: calls.Question) => unknown): Result[] =>
        given.slice(skip).map((question) => look(settings, answerOf, question));
      return reply(await journal.ask(lookAtAll, bytes.length));
    }
    const checked: calls.Call[] = [];
    try {
      for (const call of given) checked.push(readCall(settings, call));
    } catch (error) {
      // A worker with another machine may have made them.
      const earlier = sender === undefined ? undefined : await journal.resultsOf(sender, sequence as number);
      return earlier?.length ? reply(earlier.slice(skip)) : { ...refusal(error), call: checked.length };
    }
    const results = await journal.submit({ calls: checked, sender, sequence, nonce }, bytes.length);
    if (!results.length)
      fail('INVALID_ARGUMENT', `the sender has gone past the sequence ${sequence}; use a higher one`);
    return reply(results.slice(skip));
  }
}
