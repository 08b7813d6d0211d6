// JSON with comments and trailing commas, to plain values and back to positions.

import { type JSONVisitor, printParseErrorCode, visit } from 'jsonc-parser';
import { join } from '../chart/check.js';
import { show } from '../errors.js';
import { nameHint } from '../text/decode.js';
import { MAX_JSON_DEPTH, MAX_JSON_VALUES } from '../text/limits.js';
import { failAt, leads } from '../text/position.js';

const OPTIONS = { allowTrailingComma: true };

const PROBLEMS: Readonly<Record<string, string>> = {
  InvalidSymbol: 'this is not JSON (keys and text go in straight double quotes)',
  InvalidNumberFormat: 'this is not a number',
  PropertyNameExpected: 'expected a key in double quotes',
  ValueExpected: 'expected a value',
  ColonExpected: 'expected ":" after the key',
  CommaExpected: 'expected "," or a closing bracket',
  CloseBraceExpected: 'expected "}"',
  CloseBracketExpected: 'expected "]"',
  EndOfFileExpected: 'expected nothing after the machine',
  UnexpectedEndOfComment: 'this comment has no closing "*/"',
  UnexpectedEndOfString: 'this string has no closing quote on its line',
  UnexpectedEndOfNumber: 'this number is incomplete',
  InvalidUnicode: 'expected four hexadecimal digits after \\u',
  InvalidEscapeCharacter: 'this string has an unknown escape (a backslash is written \\\\)',
  InvalidCharacter: 'this string has a control character (a tab is written \\t)',
};

/** An object or array that is being read, and the key of its current part. */
interface Open {
  readonly container: Record<string, unknown> | unknown[];
  key: string;
}

function pathOf(steps: readonly (string | number)[]): string {
  return steps.reduce<string>((at, step) => (typeof step === 'number' ? `${at}[${step}]` : join(at, step)), '');
}

/** Throwing from the visitor stops the parser at the first fault, and before its recursion goes past the limit. */
export function parse(text: string): unknown {
  const document: unknown[] = [];
  const open: Open[] = [{ container: document, key: '' }];
  let valueCount = 0;

  function add(value: unknown, offset: number): void {
    if (++valueCount > MAX_JSON_VALUES) {
      failAt('LIMIT_EXCEEDED', text, offset, `over the limit of ${MAX_JSON_VALUES} values`);
    }
    const { container, key } = open[open.length - 1];
    if (Array.isArray(container)) container.push(value);
    // Assigning to `__proto__` would set the prototype.
    else Object.defineProperty(container, key, { value, enumerable: true, writable: true, configurable: true });
  }

  function begin(container: Open['container'], offset: number): void {
    if (open.length > MAX_JSON_DEPTH) {
      failAt('LIMIT_EXCEEDED', text, offset, `over the limit of ${MAX_JSON_DEPTH} levels of nesting`);
    }
    add(container, offset);
    open.push({ container, key: '' });
  }

  const visitor: JSONVisitor = {
    onObjectBegin: (offset) => begin({}, offset),
    onArrayBegin: (offset) => begin([], offset),
    onObjectEnd: () => void open.pop(),
    onArrayEnd: () => void open.pop(),
    onObjectProperty(key, offset, _length, _line, _column, steps) {
      const object = open[open.length - 1];
      if (Object.hasOwn(object.container, key)) {
        failAt('INVALID_FILE', text, offset, `${pathOf([...steps(), key])}: duplicate key; remove or rename one`);
      }
      object.key = key;
    },
    onLiteralValue(value, offset) {
      if (value === Infinity || value === -Infinity) failAt('INVALID_FILE', text, offset, 'this number is too large');
      add(value, offset);
    },
    onError(code, offset, length) {
      const problem = PROBLEMS[printParseErrorCode(code)];
      // Characters that cannot be seen, such as a no-break space, are spelled out.
      const token = show(text.slice(offset, offset + length)).replace(
        /(?! )[\p{Z}\p{Cf}]/gu,
        (character) => `<U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}>`,
      );
      const hint = /^\s*</.test(text) ? '; read SCXML with fromSCXML' : nameHint(text);
      failAt('INVALID_FILE', text, offset, `${problem}, found ${length ? token : 'the end of the file'}${hint}`);
    },
  };
  visit(text, visitor, OPTIONS);
  return document[0];
}

/**
 * Where the innermost part on the path that starts `message` stands in the text: at its key, if it has one. This
 * parses again, so that a file with no fault pays nothing for positions.
 */
export function offsetOf(text: string, message: string): number {
  let found = { pathLength: -1, offset: 0 };
  /** For each open container on the path: its own path, and for an array the index of its next item. */
  const open: { readonly at: string; index: number | undefined }[] = [];
  let at = '';

  function consider(offset: number): boolean {
    const onPath = open.length === 0 || leads(at, message);
    if (onPath && at.length > found.pathLength) found = { pathLength: at.length, offset };
    return onPath;
  }

  function value(offset: number): boolean {
    const parent = open.at(-1);
    if (parent?.index !== undefined) at = `${parent.at}[${parent.index++}]`;
    return consider(offset);
  }

  function begin(offset: number, index: number | undefined): boolean {
    const onPath = value(offset);
    open.push({ at, index });
    return onPath;
  }

  const visitor: JSONVisitor = {
    onObjectBegin: (offset) => begin(offset, undefined),
    onArrayBegin: (offset) => begin(offset, 0),
    onObjectEnd: () => void open.pop(),
    onArrayEnd: () => void open.pop(),
    onObjectProperty(key, offset) {
      at = join(open[open.length - 1].at, key);
      consider(offset);
    },
    onLiteralValue: (_value, offset) => void value(offset),
  };
  visit(text, visitor, OPTIONS);
  return found.offset;
}
