import { buildChart } from '../chart/build.js';
import { expect } from '../chart/check.js';
import type { MachineDefinition } from '../definition/shape.js';
import { StatefleetError } from '../errors.js';
import { useExpressions } from '../expr/index.js';
import { useMessages } from '../links/actions.js';
import { decode } from '../text/decode.js';
import { failAt } from '../text/position.js';
import { checkOptions, type Dictionary, expectArgument, isObject } from '../values.js';
import { readAdjacencyList } from './adjacency.js';
import { Dialect } from './dialect.js';
import type { Part } from './keys.js';
import { offsetFinder, parse } from './parse.js';
import { Place } from './place.js';
import { translateVersion4 } from './version4/translate.js';
import { readXState } from './xstate.js';

export interface JSONOptions {
  /** Code becomes named actions, guards and actors, with its text in `params.source`. Without this it is refused. */
  readonly code?: 'callbacks';
  /** The version of XState that the file was written for. Without this it is guessed. */
  readonly xstate?: 4 | 5;
}

export interface JSONReading {
  readonly definition: MachineDefinition;
  readonly text: string;
  readonly isVersion4: boolean;
  /** Where a path in the definition stands in the text. */
  offsetOf(at: string): number;
}

function checkJSONOptions(options: JSONOptions): void {
  checkOptions(options, ['code', 'xstate']);
  const { code, xstate } = options;
  expectArgument(code === undefined || code === 'callbacks', 'code', '"callbacks"', code);
  expectArgument(xstate === undefined || xstate === 4 || xstate === 5, 'xstate', '4 or 5', xstate);
}

/** An unknown key that is near no known one is likely to be a note. */
function withAdviceOnNotes(message: string): string {
  return /: unknown key ".*", expected /.test(message) ? `${message}; start the key of a note with "_"` : message;
}

export function readJSON(content: unknown, options: JSONOptions): JSONReading {
  checkJSONOptions(options);
  useExpressions();
  useMessages();
  const text = decode(content);
  const keepsCode = options.code === 'callbacks';
  const file = parse(text, keepsCode) as Dictionary;
  const top = new Place(keepsCode);
  const dialect = new Dialect(options.xstate);
  let findOffset: ((message: string) => number) | undefined;

  function offsetInFile(message: string): number {
    findOffset ??= offsetFinder(text);
    return findOffset(message);
  }

  /** Gives an error its position. `restate` turns the path that starts its message into one in the file. */
  function located<T>(work: () => T, restate = (message: string) => message): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof StatefleetError)) throw error;
      const message = restate(error.message);
      failAt(error.code, text, offsetInFile(message), message);
    }
  }

  const isList = Array.isArray(file?.states);
  const definition: Part = located(() => {
    expect(isObject(file), '', 'an object with "states"', file);
    return isList ? readAdjacencyList(file, top) : readXState(file, top, dialect);
  });
  const isVersion4 = !isList && dialect.isVersion4;
  located(
    () => {
      const chart = buildChart(definition);
      if (!isVersion4) return;
      translateVersion4(definition, chart);
      buildChart(definition);
    },
    (message) => withAdviceOnNotes(top.restate(message)),
  );
  return { definition, text, isVersion4, offsetOf: (at) => offsetInFile(top.restate(at)) };
}

/**
 * Reads XState JSON or an adjacency list, from text or bytes, into a definition that `defineMachine` accepts.
 * The syntax is JSON5. An error gives the line, the column and the path.
 */
export function fromJSON(content: string | ArrayBuffer | ArrayBufferView, options?: JSONOptions): MachineDefinition {
  // `texts.map(fromJSON)` passes an index.
  return readJSON(content, typeof options === 'number' ? {} : (options ?? {})).definition;
}
