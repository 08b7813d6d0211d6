// The place for the reader of expressions. `expr` puts it here, so that a program which has none does not bundle it.

import { BUILT_IN_PREFIX } from '../definition/builtins.js';
import { isObject } from '../values.js';
import { readObject, readString, refuse } from './check.js';
import type { Assignment, Binding } from './model.js';
import type { Term } from './terms.js';
import type { Vocabulary } from './vocabulary.js';

export interface Language {
  readCondition(names: Vocabulary, text: string, at: string): Term;
  readValue(names: Vocabulary, text: string, at: string): Term;
  readAssignments(names: Vocabulary, text: string, at: string): (Assignment | Binding)[];
}

let language: Language | undefined;

export function setLanguage(given: Language): void {
  language = given;
}

export function readLanguage(at: string): Language {
  return language ?? refuse(at, 'an expression must come from expr(), or from fromJSON if it was stored');
}

/** The text of what `expr` returns, and nothing for any other value. */
export function expressionText(value: unknown, at: string): string | undefined {
  if (!isObject(value) || value.type !== `${BUILT_IN_PREFIX}expr`) return undefined;
  const { params } = readObject(value, at, ['type', 'params']);
  return readString(readObject(params, `${at}.params`, ['text']).text, at);
}
