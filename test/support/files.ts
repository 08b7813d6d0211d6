import fc from 'fast-check';
import { StatefleetError } from 'statefleet';
import { expect } from 'vitest';
import { countOf } from './counts.js';

function encodeUnits(units, bytesPerUnit, littleEndian) {
  const view = new DataView(new ArrayBuffer(units.length * bytesPerUnit));
  const write = bytesPerUnit === 2 ? view.setUint16 : view.setUint32;
  for (const [i, unit] of units.entries()) write.call(view, i * bytesPerUnit, unit, littleEndian);
  return new Uint8Array(view.buffer);
}

const codes = (characters) => characters.map((character) => character.codePointAt(0));
export const utf8 = (text) => new TextEncoder().encode(text);
export const utf16 = (text, littleEndian) => encodeUnits(codes(text.split('')), 2, littleEndian);
const utf32 = (text, littleEndian) => encodeUnits(codes([...text]), 4, littleEndian);
/** One byte for each character, as written with `\x` escapes. */
export const rawBytes = (text) => Uint8Array.from(codes([...text]));

/** The ways in which the same text reaches a reader. */
export const SAVED_AS = Object.entries({
  'a string with a byte-order mark': (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'UTF-8': utf8,
  'UTF-8 with a mark': (text) => utf8(`\ufeff${text}`),
  'an ArrayBuffer': (text) => utf8(text).buffer,
  'a view into a larger buffer': (text) => utf8(`..${text}..`).subarray(2, -2),
  'UTF-16LE with a mark': (text) => utf16(`\ufeff${text}`, true),
  'UTF-16BE with a mark': (text) => utf16(`\ufeff${text}`, false),
});

/** The encodings that no reader takes. */
export const UNREADABLE_AS = Object.entries({
  'UTF-16LE without a mark': (text) => utf16(text, true),
  'UTF-16BE without a mark': (text) => utf16(text, false),
  'UTF-32LE with a mark': (text) => utf32(`\ufeff${text}`, true),
  'UTF-32BE with a mark': (text) => utf32(`\ufeff${text}`, false),
  'UTF-32LE without a mark': (text) => utf32(text, true),
  'UTF-32BE without a mark': (text) => utf32(text, false),
});

/** A text or its bytes after a few cuts, insertions, copies and overwrites. */
export function damaged(text, fragments) {
  const edit = fc.record({
    at: fc.noBias(fc.nat(text.length)),
    removed: fc.oneof(fc.nat(3), fc.nat(60), fc.constant(0)),
    inserted: fc.oneof(
      fc.constantFrom('', ...fragments),
      fc.string({ unit: 'binary', maxLength: 2 }),
      fc.tuple(fc.nat(text.length), fc.nat(60)).map(([from, length]) => text.slice(from, from + length)),
    ),
  });
  const edited = fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) =>
      edits.reduce((text, { at, removed, inserted }) => text.slice(0, at) + inserted + text.slice(at + removed), text),
    );
  const overwritten = fc
    .tuple(fc.constantFrom(utf8(text), utf16(`\ufeff${text}`, true), utf32(text, false)), fc.nat(), fc.nat(255))
    .map(([bytes, at, byte]) => bytes.with(at % bytes.length, byte));
  const truncated = fc.nat(text.length).map((length) => text.slice(0, length));
  return fc.oneof({ weight: 6, arbitrary: edited }, overwritten, truncated, fc.uint8Array());
}

/** Asserts that each input is read and passes `use`, or is refused with a position; and that both cases came up. */
export function expectReadOrRefused(inputs, read, use) {
  const outcomes = new Set();
  const property = fc.property(inputs, (input) => {
    let definition;
    try {
      definition = read(input);
    } catch (error) {
      if (!(error instanceof StatefleetError)) throw error;
      expect(['INVALID_FILE', 'INVALID_DEFINITION']).toContain(error.code);
      expect(error.message).toMatch(/^line \d+, column \d+: \S/);
      outcomes.add('refused');
      return;
    }
    use(definition, input);
    outcomes.add('read');
  });
  fc.assert(property, { seed: 4, numRuns: countOf(150, 500) });
  expect([...outcomes].sort()).toEqual(['read', 'refused']);
}
