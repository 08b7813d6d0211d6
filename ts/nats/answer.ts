// A worker's answer to one request. It trusts nothing in it, since any program may have sent it.

import { batchCall, type Call, checkKey, despawnCall, sendCall } from '../durable/calls.js';
import { hasCode } from '../durable/failures.js';
import type { Result } from '../durable/formats.js';
import { fromJSONBytes, toJSONBytes } from '../durable/frame.js';
import type { Journal } from '../durable/journal.js';
import { gapError } from '../durable/recover.js';
import type { Replica } from '../durable/replica.js';
import { checkWhole, type Settings } from '../durable/settings.js';
import { fail, messageOf, StatefleetError, show, unknownName } from '../errors.js';
import { type Dictionary, expectArgument, isName, isObject } from '../values.js';
import { checkPartitions, fromBase64, READS, type Reply, type Request, toBase64, VERSION } from './protocol.js';

const MAX_SENDER_LENGTH = 128;

const isRead = ({ op }: Dictionary): boolean => READS.includes(op);

function describe(error: unknown): Result['error'] {
  return { code: error instanceof StatefleetError ? error.code : 'INVALID_ARGUMENT', message: messageOf(error) };
}

export function refusal(error: unknown): Reply {
  const retry = hasCode(error, 'STORE_FAILED', 'FENCED', 'DISPOSED', 'OVERLOADED') || undefined;
  return { version: VERSION, error: describe(error), retry };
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

function readRequest(bytes: Uint8Array, partitions: number): Request {
  const request = fromJSONBytes<Request>(bytes);
  expectArgument(isObject(request), 'a request', 'an object', request);
  const { version, sender, sequence, seen = 0, skip = 0, calls } = request;
  expectArgument(version === VERSION, 'the version of a request', String(VERSION), version);
  checkPartitions(partitions, request.partitions);
  expectArgument(
    Array.isArray(calls) && calls.length > 0 && calls.every(isObject),
    'calls',
    'a list of objects',
    calls,
  );
  checkWhole('seen', seen, 0);
  checkWhole('skip', skip, 0, sender === undefined && !calls.every(isRead) ? 0 : calls.length - 1);
  if (sender === undefined) return request;
  const isSender = typeof sender === 'string' && sender.length <= MAX_SENDER_LENGTH;
  expectArgument(isSender, 'sender', `a string of up to ${MAX_SENDER_LENGTH} characters`, sender);
  checkWhole('sequence', sequence, 1);
  return request;
}

function ownKey({ owns }: Settings, key: unknown): string {
  if (!owns(checkKey(key))) fail('INVALID_ARGUMENT', `the key ${show(key)} is in another partition; check the hash`);
  return key as string;
}

function readCall(settings: Settings, given: Dictionary): Call {
  const { op, key } = given;
  const payload = given.packed === undefined ? given.payload : fromBase64(given.packed);
  if (op === 'send') return sendCall(settings.compiled, ownKey(settings, key), given.event, payload);
  if (op === 'despawn') return despawnCall(ownKey(settings, key));
  if (op !== 'batch') fail('INVALID_ARGUMENT', unknownName('op', op, ['send', 'batch', 'despawn']));
  const call = batchCall(settings.compiled, given.keys, given.events, payload);
  for (const one of call.keys) if (!settings.owns(one)) ownKey(settings, one);
  return call;
}

/** If all are, the request's own bytes can be logged. A payload would be there twice. Pays in the NATS benchmark. */
function isAsGiven(call: Call, given: Dictionary): boolean {
  if (call.payload !== undefined) return false;
  if (call.op !== 'batch') return call.op !== 'send' || call.event === given.event;
  const { events } = call;
  return isName(events)
    ? events === given.events
    : events.every((event, i) => event === (given.events as unknown[])[i]);
}

function look(settings: Settings, replica: Replica, { op, key }: Dictionary): Result {
  try {
    if (op === 'counts') return { value: replica.fleet.counts() };
    const own = ownKey(settings, key);
    return { value: op === 'state' ? replica.fleet.state(own) : toBase64(replica.read(own)) };
  } catch (error) {
    return { error: describe(error) };
  }
}

export async function answer(
  journal: Journal,
  settings: Settings,
  partitions: number,
  bytes: Uint8Array,
): Promise<Reply> {
  const { replica } = journal;
  const { sender, sequence, seen = 0, skip = 0, calls: given } = readRequest(bytes, partitions);
  const reply = (results: readonly Result[]): Reply => ({ version: VERSION, position: replica.position, results });
  const { position } = replica;
  if (seen > position) {
    // Either this worker has been replaced, which the mark finds out, or the log has lost its end.
    await journal.confirm(bytes.length);
    const error = gapError(`the log ends at record ${position}, and a client has seen ${seen}`);
    settings.report(error);
    throw error;
  }
  if (given.every(isRead)) {
    return journal.ask(() => reply(given.slice(skip).map((call) => look(settings, replica, call))), bytes.length);
  }
  let results = replica.answered({ sender, sequence });
  if (!results) {
    const calls: Call[] = [];
    try {
      for (const call of given) calls.push(readCall(settings, call));
    } catch (error) {
      return { ...refusal(error), call: calls.length };
    }
    const json = calls.every((call, i) => isAsGiven(call, given[i])) ? bytes : undefined;
    results = await journal.submit(sender === undefined ? { calls } : { calls, sender, sequence }, json);
  }
  if (!results.length) fail('INVALID_ARGUMENT', `the sender has gone past the sequence ${sequence}; use a higher one`);
  return reply(results.slice(skip));
}
