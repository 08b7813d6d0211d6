import { fromJSON } from 'statefleet/load';
import { describe, expect, test } from 'vitest';
import { expectError } from '../support/backends.js';
import { rawBytes, SAVED_AS, UNREADABLE_AS, utf16 } from '../support/files.js';
import { load, withState } from './samples.js';

const EDITED = `// A door
{
  "initial": "geöffnet", /* for now */
  "states": {
    "geöffnet": { "on": { "🚪": ["閉",], }, },
    "閉": {},
  },
}
`;

describe.each(SAVED_AS)('a hand-edited file as %s', (_, save) => {
  test('reads like a clean one', () => {
    expect(fromJSON(save(EDITED))).toEqual({
      initial: 'geöffnet',
      states: { geöffnet: { on: { '🚪': ['閉'] } }, 閉: {} },
    });
  });

  test('has its faults at the same line and column', () => {
    const text = EDITED.replace('"閉": {}', '"閉": { "tpye": "final" }');
    expectError(() => fromJSON(save(text)), 'INVALID_DEFINITION', /^line 6, column 12: states\.閉\.tpye: /);
  });
});

test.each([
  ['', 'line 1, column 1: the file is empty'],
  ['// nothing', 'line 1, column 11: expected a value, found the end of the file'],
  ['{\n  "a": 1\n  "b": 2 }', 'line 3, column 3: expected ","'],
  ['{ "a": { "b": 1 }', 'line 1, column 18: expected "}", found the end of the file'],
  [
    '{ a: b }',
    "line 1, column 6: expected a value (text goes in quotes; for code, read the file with { code: 'callbacks' })",
  ],
  ['createMachine({})', 'line 1, column 1: expected the machine alone'],
  ['{ a: 010 }', 'line 1, column 6: this is not a number'],
  ['{ a: -x }', 'line 1, column 7: this is not a number'],
  ['{ a 1 }', 'line 1, column 5: expected ":"'],
  ['{ a: [1,, 2] }', 'line 1, column 9: expected a value'],
  ['{ /* a', 'line 1, column 3: this comment has no closing'],
  [`{ 1e3: 1, '1000': 2 }`, 'line 1, column 11: 1000: duplicate key'],
  ['{ “a”: 1 }', 'straight double quotes'],
  ['{\u200b"a": 1 }', '<U+200B>'],
  ['{ "a": "C:\\users" }', 'line 1, column 8: \\u starts no escape'],
  ['{ "a": "b\n}', 'line 1, column 8: this string has no closing quote'],
  ['{ "a": 1e999 }', 'line 1, column 8: this number is too large'],
  ['{} {}', 'line 1, column 4: expected nothing after the machine'],
  ['{ "states": {\n"a": {},\n"\\u0061": {} } }', 'line 3, column 1: states.a: duplicate key'],
  ['{ "meta": [0, { "__proto__": 1, "__proto__": 2 }] }', 'meta[1].__proto__: duplicate key'],
  ['machines/door.json', 'pass the content of the file, not its name'],
  ['```json\n{}\n```', 'this is Markdown'],
  ['<scxml/>', 'fromSCXML'],
  [rawBytes('{\n"caf\xe9": 1 }'), 'line 2, column 5: these bytes are not valid UTF-8; save the file as UTF-8'],
  [utf16('\ufeff{ }', true).subarray(0, -1), 'line 1, column 3: these bytes are not valid UTF-16LE'],
  [utf16('{ }', true), 'as UTF-32 does, and UTF-16 without a byte-order mark'],
  [new TextDecoder().decode(utf16('\ufeff{}', true)), 'pass the bytes of the file'],
])('broken text %# is refused where it breaks', (content, message) => {
  expectError(() => fromJSON(content), 'INVALID_FILE', message);
});

test.each(UNREADABLE_AS)('a file as %s is refused for its encoding', (_, save) => {
  for (const text of [EDITED, '{ "initial": "a", "states": { "a": {} } }']) {
    expectError(() => fromJSON(save(text)), 'INVALID_FILE', 'save the file as UTF-8');
  }
});

test('JSON5 and what people paste from code read as JavaScript reads them', () => {
  const context = String.raw`{
    plain: 'it\'s "so"', $_é\u0061: "\x41\u0042\u{1F6AA}\0\v\q", null: null, 500: true, .5: false, __proto__x: 1,
    numbers: [+1, -.5, 5., 0xfF, -0x10, 1e3, 1_000, -0, Infinity, -Infinity, NaN,],\u00a0
    joined: 'a\
b', url: 'http://a/*b*/', }`.replace('\\u00a0', '\u00a0');
  const definition = fromJSON(`{ initial: \`a\`, states: { a: { on: { go: undefined } } }, context: ${context} }`);
  expect(definition).toEqual({
    initial: 'a',
    states: { a: { on: { go: null } } },
    context: new Function(`return ${context}`)(),
  });
});

test.each([undefined, null, 7, withState({})])('%o is not the content of a file', (content) => {
  expectError(() => fromJSON(content), 'INVALID_ARGUMENT', 'a string or bytes');
});

test.each([
  ['a key with dots', '"a.b": { "on": {\n"c.d": "nowhere" } }, "a": {}', 'line 2, column 1: states.a.b.on.c.d: '],
  ['a renamed key', '"a": {\n  "onEntry": ["x",\n   "statefleet.no"] }', 'line 3, column 4: states.a.onEntry[1]: '],
  ['a missing key', '"b": {},\n "a": { "states": { "x": {} } }', 'line 2, column 2: states.a.initial: '],
  ['a key that starts like another', '"a": {}, "ab": {},\n"abc": 1', 'line 2, column 1: states.abc: '],
])('a fault under %s is located', (_, states, start) => {
  expectError(() => fromJSON(`{ "initial": "a", "states": { ${states} } }`), 'INVALID_DEFINITION', start);
});

describe('limits', () => {
  const nested = (depth) => (depth ? { initial: 'a', states: { a: nested(depth - 1) } } : {});
  const listed = (count) => ({ states: Array.from({ length: count }, (_, i) => ({ name: `s${i}` })) });

  test('files at the limits load', () => {
    expect(load(nested(100))).toEqual(nested(100));
    expect(Object.keys(load(listed(65_535)).states)).toHaveLength(65_535);
  });

  test.each([
    ['16777216', () => fromJSON(new Uint8Array(2 ** 24 + 1))],
    ['16777216', () => fromJSON(' '.repeat(2 ** 24 + 1))],
    ['column 601: over the limit of 600 levels', () => fromJSON('['.repeat(1_000_000))],
    ['1000000 values', () => fromJSON(`[${'0,'.repeat(1_000_000)}]`)],
    ['100 levels', () => load(nested(101))],
    ['65535 states', () => load(listed(65_536))],
    ['2000 characters', () => load(withState({ on: { go: 'a.'.repeat(500_000) } }))],
    ['2000 characters', () => load(withState({ always: { in: { a: 'a.'.repeat(500_000) } } }))],
    ['2000 characters', () => load(withState({ on: { ['e'.repeat(2001)]: 'b' } }))],
  ])('a file past a limit is refused: %s', (message, read) => {
    expectError(read, 'LIMIT_EXCEEDED', message);
  });
});
