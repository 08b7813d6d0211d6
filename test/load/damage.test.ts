import fc from 'fast-check';
import { defineMachine } from 'statefleet';
import { fromJSON, toJSON } from 'statefleet/load';
import { describe, expect, test } from 'vitest';
import { damaged, expectReadOrRefused } from '../support/files.js';
import { ADJACENCY, CURRENT, load, STATELY, VERSION_4 } from './samples.js';

const FRAGMENTS = ['{', '}', '[', ']', ',', ':', '"', '\\', '/*', '//', '\n', 'null', '-', '"__proto__": {},'];

function expectUsable(definition) {
  const text = toJSON(defineMachine(definition));
  expect(toJSON(fromJSON(text))).toBe(text);
}

/** Every part of a value, with the steps that lead to it. */
function partsOf(value, steps = []) {
  const inner = value && typeof value === 'object' ? Object.entries(value) : [];
  return [{ steps, value }, ...inner.flatMap(([key, item]) => partsOf(item, [...steps, key]))];
}

function replaced(value, [step, ...rest], replacement) {
  if (step === undefined) return replacement;
  const item = replaced(value?.[step], rest, replacement);
  return Array.isArray(value) && Object.hasOwn(value, step) ? value.with(step, item) : { ...value, [step]: item };
}

const PARTS = partsOf([CURRENT, VERSION_4, ADJACENCY]);
const KEYS = [...new Set(PARTS.flatMap(({ steps }) => steps)), '__proto__', 'constructor', 'toString', 'parallel'];

/** Valid JSON in which one part is missing, of the wrong kind, or taken from somewhere else. */
function misshapen(file) {
  const replacement = fc.oneof(
    fc.constantFrom(undefined, null, true, false, 0, -1, '', [], [null], [[]], {}, { toString: 1 }),
    fc.constantFrom(...PARTS.map(({ value }) => value)),
    fc.jsonValue({ maxDepth: 2 }),
  );
  return fc
    .tuple(
      fc.constantFrom(...partsOf(file).slice(1)),
      fc.array(fc.constantFrom(...KEYS), { maxLength: 1 }),
      replacement,
    )
    .map(([{ steps }, below, value]) => replaced(file, [...steps, ...below], value));
}

describe.each(Object.entries({ CURRENT, VERSION_4, STATELY, ADJACENCY }))(
  '%s is read or clearly refused',
  (_, file) => {
    test('with damaged text', () => {
      expectReadOrRefused(damaged(JSON.stringify(file, null, 1), FRAGMENTS), fromJSON, expectUsable);
    });

    test('with damaged structure', () => {
      expectReadOrRefused(misshapen(file), load, expectUsable);
    });

    test('with damaged structure, and both options', () => {
      expectReadOrRefused(
        misshapen(file),
        (one) => load(one, { code: 'callbacks', xstate: file === CURRENT ? 5 : 4 }),
        expectUsable,
      );
    });
  },
);
