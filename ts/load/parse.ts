// JSON5 to plain values, and back to positions. What people paste from code is read too: numbers as keys, back quotes,
// `undefined`, and on request any other expression.

import { join } from '../chart/check.js';
import { MAX_JSON_DEPTH, MAX_JSON_VALUES } from '../text/limits.js';
import { failAt, leads } from '../text/position.js';
import { CODE_ADVICE } from './code.js';
import { Tokens } from './tokens.js';

type Step = string | number;
/** By object or array: where each of its parts starts. */
type Offsets = Map<unknown, Map<Step, number>>;

const WORDS = new Map<string, unknown>([
  ['true', true],
  ['false', false],
  ['null', null],
  ['undefined', null],
]);

const below = (at: string, step: Step): string => (typeof step === 'number' ? `${at}[${step}]` : join(at, step));

const isString = ({ current: { type } }: Tokens): boolean =>
  type === 'StringLiteral' || type === 'NoSubstitutionTemplate';

const isNumber = ({ current: { type, value } }: Tokens): boolean =>
  type === 'NumericLiteral' || value === 'Infinity' || value === 'NaN';

function readNumber(tokens: Tokens): number {
  const { type, value } = tokens.current;
  if (!isNumber(tokens) || /^0\d|n$/.test(value)) tokens.refuse('this is not a number');
  const number = Number(value.replaceAll('_', ''));
  if (type === 'NumericLiteral' && number === Infinity) tokens.refuse('this number is too large');
  return number;
}

function readKey(tokens: Tokens): string {
  if (isString(tokens) || tokens.current.type === 'IdentifierName') return tokens.unescaped();
  return isNumber(tokens) ? String(readNumber(tokens)) : tokens.refuse('expected a key or "}"');
}

function readLiteral(tokens: Tokens): unknown {
  if (isString(tokens)) return tokens.unescaped();
  if (tokens.accept('-')) return -readNumber(tokens);
  if (tokens.accept('+') || isNumber(tokens)) return readNumber(tokens);
  const { value } = tokens.current;
  return WORDS.has(value) ? WORDS.get(value) : tokens.refuse('expected a value');
}

function startsCode(tokens: Tokens): boolean {
  const { type, value } = tokens.current;
  return (
    value === '(' || type === 'TemplateHead' || (type === 'IdentifierName' && !WORDS.has(value) && !isNumber(tokens))
  );
}

/** With `keepsCode`, an expression becomes its text in double braces, as Stately writes it. */
export function parse(text: string, keepsCode: boolean, offsets?: Offsets): unknown {
  const tokens = new Tokens(text);
  const steps: Step[] = [];
  let valueCount = 0;

  function checkLimit(count: number, limit: number, what: string): void {
    if (count > limit) failAt('LIMIT_EXCEEDED', text, tokens.offset, `over the limit of ${limit} ${what}`);
  }

  function readMemberName(object: object): string {
    const key = readKey(tokens);
    if (Object.hasOwn(object, key)) {
      const path = [...steps, key].reduce(below, '');
      failAt('INVALID_FILE', text, tokens.offset, `${path}: duplicate key; remove or rename one`);
    }
    tokens.advance();
    if (!tokens.accept(':')) tokens.refuse('expected ":" after the key');
    return key;
  }

  function readContainer(container: object, closer: string): object {
    checkLimit(steps.length + 1, MAX_JSON_DEPTH, 'levels of nesting');
    offsets?.set(container, new Map());
    tokens.advance();
    while (!tokens.accept(closer)) {
      const { offset } = tokens;
      const step = Array.isArray(container) ? container.length : readMemberName(container);
      offsets?.get(container)?.set(step, offset);
      steps.push(step);
      const value = readValue();
      steps.pop();
      if (Array.isArray(container)) container.push(value);
      // Assigning to `__proto__` would set the prototype.
      else Object.defineProperty(container, step, { value, enumerable: true, writable: true, configurable: true });
      if (tokens.current.value === closer || tokens.accept(',')) continue;
      tokens.refuse(tokens.current.value ? 'expected "," or a closing bracket' : `expected "${closer}"`);
    }
    return container;
  }

  function readCode(): string {
    if (!steps.length) tokens.refuse('expected the machine alone, from its "{" to its "}"');
    if (!keepsCode) tokens.refuse(`expected a value (text goes in quotes; for code, ${CODE_ADVICE})`);
    const { offset } = tokens;
    tokens.skipExpression();
    return `{{${text.slice(offset, tokens.endOfPrevious)}}}`;
  }

  function readValue(): unknown {
    checkLimit(++valueCount, MAX_JSON_VALUES, 'values');
    if (tokens.current.value === '{') return readContainer({}, '}');
    if (tokens.current.value === '[') return readContainer([], ']');
    if (startsCode(tokens)) return readCode();
    const value = readLiteral(tokens);
    tokens.advance();
    return value;
  }

  offsets?.set(undefined, new Map([['', tokens.offset]]));
  const file = readValue();
  if (tokens.current.value) tokens.refuse('expected nothing after the machine');
  return file;
}

/**
 * Returns a function that finds the innermost part on the path that starts a message: at its key, if it has one. This
 * parses again, so that a file with no fault pays nothing for positions.
 */
export function offsetFinder(text: string): (message: string) => number {
  const offsets: Offsets = new Map();
  const file = parse(text, true, offsets);
  return (message) => {
    let found = { at: '', offset: offsets.get(undefined)?.get('') as number };
    // A key may hold dots, so more than one part of an object can be on the path.
    function search(value: unknown, parentAt: string): void {
      for (const [step, offset] of offsets.get(value) ?? []) {
        const at = below(parentAt, step);
        if (!leads(at, message)) continue;
        if (at.length > found.at.length) found = { at, offset };
        search((value as Record<Step, unknown>)[step], at);
      }
    }
    search(file, '');
    return found.offset;
  };
}
