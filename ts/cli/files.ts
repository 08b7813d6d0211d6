// Opens a file of either format, and says where things stand in it.

import { readFileSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import type { StateNode } from '../chart/model.js';
import { defineMachine } from '../create.js';
import type { MachineDefinition } from '../definition/shape.js';
import { StatefleetError } from '../errors.js';
import type { Origins } from '../inspect/origins.js';
import { type JSONOptions, readJSON } from '../load/read.js';
import { fromSCXML } from '../scxml/index.js';
import { ENCODING_DECLARATION } from '../scxml/xml.js';
import { decode } from '../text/decode.js';
import type { Machine } from '../types/api.js';
import { elementFinder } from './elements.js';

export interface MachineFile {
  readonly machine: Machine;
  readonly text: string;
  readonly isVersion4: boolean;
  /** Where a state stands in the text, or the part of it that has this path in the definition. */
  offsetOf(origins: Origins, state: StateNode, at: string | undefined): number;
}

const STANDARD_INPUT = 0;

export const nameOf = (file: string): string => (file === '-' ? '<stdin>' : file);

/** The content decides the format, whatever the file is called. */
export function openMachine(file: string, options: JSONOptions): MachineFile {
  const bytes = readFileSync(file === '-' ? STANDARD_INPUT : file);
  const text = decode(bytes, ENCODING_DECLARATION);
  if (/^\s*</.test(text)) {
    const read: (content: Uint8Array, options: Pick<JSONOptions, 'code'>) => MachineDefinition = fromSCXML;
    const machine = defineMachine(read(bytes, { code: options.code }));
    return { machine, text, isVersion4: false, offsetOf: elementFinder(text) };
  }
  const { definition, isVersion4, offsetOf } = readJSON(bytes, options);
  return {
    machine: defineMachine(definition),
    text,
    isVersion4,
    offsetOf: (origins, state, at) => offsetOf(at ?? origins.state(state).at),
  };
}

/** A reader's advice names its options, which are flags here. */
function withFlags(message: string): string {
  return message.replace(/\{ (code|xstate): '?(callbacks|4|5)'? \}/g, '--$1 $2');
}

/** A line for an error of the reader or of the file system. Any other is thrown again. */
export function describeError(file: string, error: unknown): string {
  if (error instanceof StatefleetError) {
    const [prefix = '', line = 1, column = 1] = /^line (\d+), column (\d+): /.exec(error.message) ?? [];
    return `${nameOf(file)}:${line}:${column}: error: ${withFlags(error.message.slice(prefix.length))}`;
  }
  const { errno, code, message } = error as NodeJS.ErrnoException;
  if (errno === undefined && code !== 'ERR_FS_FILE_TOO_LARGE') throw error;
  const problem = code === 'EISDIR' ? 'it is a folder; name the files in it' : getSystemErrorMap().get(errno ?? 0)?.[1];
  return `${nameOf(file)}: error: cannot be read: ${problem ?? message}`;
}
