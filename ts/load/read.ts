import { expect } from '../chart/check.js';
import type { MachineDefinition } from '../definition/shape.js';
import { type ErrorCode, StatefleetError } from '../errors.js';
import { useExpressions } from '../expr/index.js';
import { decode } from '../text/decode.js';
import { checked, failAt } from '../text/position.js';
import { type Dictionary, isObject } from '../values.js';
import { readAdjacencyList } from './adjacency.js';
import { offsetOf, parse } from './parse.js';
import { Place } from './place.js';
import { readXState } from './xstate.js';

/**
 * Reads XState JSON or an adjacency list, from text or bytes, into a definition that `defineMachine` accepts.
 * Comments and trailing commas are allowed. An error gives the line, the column and the path.
 */
export function fromJSON(content: string | ArrayBuffer | ArrayBufferView): MachineDefinition {
  useExpressions();
  const text = decode(content);
  const file = parse(text) as Dictionary;
  const top = new Place();
  const refuse = (code: ErrorCode, message: string): never => failAt(code, text, offsetOf(text, message), message);
  let definition: unknown;
  try {
    expect(isObject(file), '', 'an object with "states"', file);
    definition = (Array.isArray(file.states) ? readAdjacencyList : readXState)(file, top);
  } catch (error) {
    if (error instanceof StatefleetError) refuse(error.code, error.message);
    throw error;
  }
  return checked(definition, (code, message) => refuse(code, top.restate(message)));
}
