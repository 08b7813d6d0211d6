// The statements of an expression: `let`, assignments, and the final value of a guard, a delay or a weight.

import type { Language } from '../chart/language.js';
import { checkRef, SELF } from '../chart/links.js';
import type { Assignment, Binding } from '../chart/model.js';
import { assignmentOf } from '../chart/stores.js';
import { constant, type Term } from '../chart/terms.js';
import type { Vocabulary } from '../chart/vocabulary.js';
import { afterDraws } from './algebra.js';
import { BINARY, FUNCTIONS } from './functions.js';
import { BUILT_IN_NAMES, type Local, NAME, Reader, type Scope } from './read.js';
import { Scratchpad } from './scratch.js';

/** `name op= …`, `name++` or `++name`. */
const ASSIGNMENT = new RegExp(
  String.raw`^(\s*)(?:(${NAME})(?:\s*([-+*/%]?)=(?!=)|[ \t]*(\+\+|--)\s*$)|(\+\+|--)\s*(${NAME})\s*$)`,
  'u',
);
/** `let name =`. Before anything but a name, `let` is an ordinary name, which a field may have. */
const LET = new RegExp(String.raw`^(\s*let\s+)(${NAME})(\s*=(?!=))?`, 'u');
const KEYWORDS = ['let', 'event', 'Math', 'true', 'false', 'null', 'this', SELF];
const EXPECTED_ASSIGNMENT = 'expected an assignment to a field, such as "x += 1"';

/** A part of the text between semicolons. */
interface Statement {
  readonly part: string;
  readonly start: number;
  readonly end: number;
}

function open(names: Vocabulary, text: string, at: string): [Scope, Statement[], whole: Reader] {
  const scope: Scope = { names, text, at, locals: new Map() };
  const whole = new Reader(scope);
  const statements = [...text.matchAll(/[^;]+/g)]
    .filter(([part]) => part.trim())
    .map(({ 0: part, index }) => ({ part, start: index, end: index + part.length }));
  for (const { part } of statements) {
    const name = LET.exec(part)?.[2];
    if (name && !otherMeaningOf(names, name)) scope.locals.set(name, undefined);
  }
  return [scope, statements, whole];
}

function otherMeaningOf({ numbers, declared }: Vocabulary, name: string): string | undefined {
  if (numbers.has(name)) return declared.fields.some((field) => field.name === name) ? 'a field' : 'a global';
  if (FUNCTIONS.has(name)) return 'a function';
  return BUILT_IN_NAMES.has(name) || KEYWORDS.includes(name) ? 'a name of the language' : undefined;
}

/** Nothing if the statement is no `let`. */
function readLet(scope: Scope, { part, start, end }: Statement): [name: string, Local] | undefined {
  const [head, keyword, name, equals] = LET.exec(part) ?? [];
  if (!head) return undefined;
  const statement = new Reader(scope, start, end);
  const meaning = otherMeaningOf(scope.names, name);
  if (meaning) statement.refuse(keyword.length, `${name} is ${meaning}; give the let another name`);
  if (scope.locals.get(name)) statement.refuse(keyword.length, `${name} is declared twice`);
  if (!equals) statement.refuse(head.length, `expected "=" and a value after "let ${name}"`);
  const value = new Reader(scope, start + head.length, end);
  const read = value.read(false);
  // A `let` is known by the identity of its term, so nothing may rebuild that term from its parts, as `random() < p` and
  // the comparison of an integer field are. A copy, in which an integer is the double that it is read as, is left alone.
  const isAlias = [...scope.locals.values()].some((local) => local?.term === read);
  const term: Term = isAlias ? read : { ...read, type: read.type === 'integer' ? 'f64' : read.type };
  return [name, { term, depth: value.depth, reads: value.reads }];
}

function readAssignment(scope: Scope, { part, start, end }: Statement): Assignment {
  const { names, locals } = scope;
  const statement: Reader = new Reader(scope, start, end);
  const [head, blank, before, combining, postfix, prefix, after] =
    ASSIGNMENT.exec(part) ?? statement.refuse(part.search(/\S/), EXPECTED_ASSIGNMENT);
  const name = before ?? after;
  if (locals.has(name)) statement.refuse(blank.length, `${name} is a let, and cannot be assigned to`);
  const old = statement.name(name);
  const field = names.declared.fields.find((field) => field.name === name);
  if (!field) statement.refuse(blank.length, `${name} is not a field, and cannot be assigned to`);
  const step = (postfix ?? prefix)?.[0];
  const value = step ? constant(1) : new Reader(scope, start + head.length, end).read(false, field.type === 'f64');
  const combine = BINARY.get(step ?? combining);
  const result = combine ? combine(old, value) : value;
  if (field.type === 'ref') checkRef(names, result, scope.at);
  return assignmentOf(field, result, names.isPeriodic);
}

function readAssignments(names: Vocabulary, text: string, at: string): (Assignment | Binding)[] {
  const [scope, statements, whole] = open(names, text, at);
  const scratchpad = new Scratchpad(names);
  const all = statements.flatMap((statement): (Assignment | Binding)[] => {
    const declared = readLet(scope, statement);
    if (!declared) return [scratchpad.resolve(readAssignment(scope, statement))];
    const [name, local] = declared;
    // Its uses become loads, which have no depth.
    scope.locals.set(name, { ...local, depth: 0 });
    return scratchpad.bind(local.term);
  });
  if (!all.some((one) => 'field' in one)) whole.refuse(0, EXPECTED_ASSIGNMENT);
  return all;
}

/** No field changes here, so each `let` is simply a part of the term, which is computed once however often it is used. */
function readFinalValue(names: Vocabulary, text: string, at: string, isCondition: boolean): Term {
  const [scope, statements] = open(names, text, at);
  const lets: Term[] = [];
  let start = 0;
  for (const statement of statements) {
    const declared = readLet(scope, statement);
    if (!declared) break;
    scope.locals.set(...declared);
    lets.push(declared[1].term);
    start = Math.min(statement.end + 1, text.length);
  }
  return afterDraws(lets, new Reader(scope, start).read(isCondition));
}

export const language: Language = {
  readCondition: (names, text, at) => readFinalValue(names, text, at, true),
  readValue: (names, text, at) => readFinalValue(names, text, at, false),
  readAssignments,
};
