// Errors that point into a file.

import { buildChart } from '../chart/build.js';
import type { MachineDefinition } from '../definition/shape.js';
import { type ErrorCode, fail, StatefleetError } from '../errors.js';

/** For offsets that ascend. Lines and columns count from 1, as editors do. A line ends with LF, CRLF or CR. */
export function positionFinder(text: string): (offset: number) => [line: number, column: number] {
  let line = 1;
  let lineOffset = 0;
  let i = 0;
  return (offset) => {
    for (; i < offset; i++) {
      if (text[i] === '\n' || (text[i] === '\r' && text[i + 1] !== '\n')) {
        line++;
        lineOffset = i + 1;
      }
    }
    return [line, offset - lineOffset + 1];
  };
}

export function positionOf(text: string, offset: number): string {
  const [line, column] = positionFinder(text)(offset);
  return `line ${line}, column ${column}`;
}

export function failAt(code: ErrorCode, text: string, offset: number, problem: string): never {
  fail(code, `${positionOf(text, offset)}: ${problem}`);
}

/** Whether `text` starts with this path in whole steps: `a.b` leads `a.b.c`, `a.b[0]` and `a.b: …`, but not `a.bc`. */
export function leads(path: string, text: string): boolean {
  return '.[:'.includes(text.charAt(path.length)) && text.startsWith(path);
}

/** The entry for the longest path that leads `text`. A key may hold dots, so a path cannot be split into its steps. */
export function innermost<T>(entries: Iterable<readonly [string, T]>, text: string): readonly [string, T] | undefined {
  let found: readonly [string, T] | undefined;
  for (const entry of entries) {
    if (entry[0].length >= (found?.[0].length ?? 0) && leads(entry[0], text)) found = entry;
  }
  return found;
}

/**
 * Checks a definition as `defineMachine` will, while the file is still at hand. `refuse` gets the message, which
 * starts with a path in the definition, to restate it in terms of the file.
 */
export function checked(definition: unknown, refuse: (code: ErrorCode, message: string) => never): MachineDefinition {
  try {
    buildChart(definition);
  } catch (error) {
    if (error instanceof StatefleetError) refuse(error.code, error.message);
    throw error;
  }
  return definition as MachineDefinition;
}
