// The part of ECMAScript's syntax that the reader has a use for: operators, calls and literals. Nothing is evaluated.

import { MAX_DEPTH } from '../limits.js';
import { checkLimit, type Element } from './xml.js';

export type Syntax =
  | { readonly kind: 'literal'; readonly value: number | boolean | string | null }
  /** With the members after it, such as `_event.data.x`. */
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'in'; readonly id: string; readonly isQuoted: boolean }
  | { readonly kind: 'call'; readonly name: string; readonly operands: readonly Syntax[] }
  /** One operand, two, or for `?` three. */
  | { readonly kind: 'operation'; readonly operator: string; readonly operands: readonly Syntax[] }
  | { readonly kind: 'array'; readonly operands: readonly Syntax[] }
  | { readonly kind: 'object'; readonly keys: readonly string[]; readonly operands: readonly Syntax[] };

/** Code that cannot run as an expression. The message says why. */
export class Untranslatable extends Error {}

export function giveUp(reason: string): never {
  throw new Untranslatable(reason);
}

/** The result of `work`, or why there is none. */
export function attempt<T>(work: () => T): T | Untranslatable {
  try {
    return work();
  } catch (error) {
    if (error instanceof Untranslatable) return error;
    throw error;
  }
}

export const WORD = String.raw`[\p{ID_Start}_$][\p{ID_Continue}$]*`;
const NAME = new RegExp(`^${WORD}$`, 'u');
/** Words that look like names but have a value in SCXML's data models. */
const RESERVED = /^(true|false|null|undefined|NaN|Infinity|this|In|_(event|sessionid|name|ioprocessors|x))$/;

export const isPlainName = (text: string): boolean => NAME.test(text) && !RESERVED.test(text);

/** From the loosest. */
const LEVELS = [['||'], ['&&'], ['==', '!=', '===', '!=='], ['<', '<=', '>', '>='], ['+', '-'], ['*', '/', '%']];

/** How tightly a binary operator binds, from 1. Any other token has 0. */
export const precedenceOf = (operator: string): number => LEVELS.findIndex((level) => level.includes(operator)) + 1;

const JEXL_OPERATORS = new Map(
  Object.entries({ and: '&&', or: '||', not: '!', eq: '==', ne: '!=', lt: '<', le: '<=', gt: '>', ge: '>=' }),
);
const CONSTANTS = new Map(Object.entries({ true: true, false: false, null: null }));
const ESCAPES = new Map(Object.entries({ n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v' }));

const IN = /In\s*\(\s*(?:'([^']*)'|"([^"]*)"|([^\s'"()]+))\s*\)/y;
const NUMBER = /^(0x[\da-f]+|((0|[1-9]\d*)(\.\d*)?|\.\d+)(e[-+]?\d+)?)$/i;
const TOKEN = new RegExp(
  String.raw`0[xX]\w+|\.?\d(?:[eE][-+]|[\w.])*|${WORD}(?:\.${WORD})*|[=!]==?|[<>]=|&&|\|\||\+\+|--|\S`,
  'uy',
);
const SPACE = /\s*/y;

function withoutEscapes(text: string): string {
  return text.replace(/\\(?:u([\da-fA-F]{4})|x([\da-fA-F]{2})|(.))/gs, (whole, long, short, other) => {
    if (other === undefined) return String.fromCharCode(Number.parseInt(long ?? short, 16));
    return /[\dux\r\n]/.test(other) ? giveUp(`has the escape ${whole}`) : (ESCAPES.get(other) ?? other);
  });
}

class Parser {
  readonly #element: Element;
  readonly #text: string;
  readonly #isJexl: boolean;
  #offset = 0;

  constructor(element: Element, text: string, isJexl: boolean) {
    this.#element = element;
    this.#text = text;
    this.#isJexl = isJexl;
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#offset;
    return pattern.exec(this.#text);
  }

  /** The next token as it is written, which is empty at the end. */
  #peek(): string {
    this.#offset += this.#match(SPACE)?.[0].length ?? 0;
    return this.#match(TOKEN)?.[0] ?? '';
  }

  #operator(): string {
    const token = this.#peek();
    return (this.#isJexl && JEXL_OPERATORS.get(token)) || token;
  }

  #take(): string {
    const token = this.#peek();
    this.#offset += token.length;
    return token;
  }

  #accept(symbol: string): boolean {
    return this.#operator() === symbol && this.#take() !== undefined;
  }

  #unexpected(token: string): never {
    giveUp(token ? `has "${token}" where the reader knows no such thing` : 'ends too soon');
  }

  expect(symbol: string): void {
    if (!this.#accept(symbol)) this.#unexpected(this.#peek());
  }

  expression(depth: number): Syntax {
    const test = this.#binary(1, depth);
    if (!this.#accept('?')) return test;
    const yes = this.expression(depth + 1);
    this.expect(':');
    return { kind: 'operation', operator: '?', operands: [test, yes, this.expression(depth + 1)] };
  }

  #binary(loosest: number, depth: number): Syntax {
    let left = this.#operand(depth);
    for (let operator = this.#operator(); precedenceOf(operator) >= loosest; operator = this.#operator()) {
      this.#take();
      left = { kind: 'operation', operator, operands: [left, this.#binary(precedenceOf(operator) + 1, depth)] };
    }
    return left;
  }

  #list(end: string, read: () => Syntax): Syntax[] {
    const items: Syntax[] = [];
    while (!this.#accept(end)) {
      items.push(read());
      if (this.#peek() !== end) this.expect(',');
    }
    return items;
  }

  /** What follows an opening quote. */
  #string(quote: string): string {
    const text = this.#text;
    const start = this.#offset;
    let end = start;
    while (text[end] !== quote) end += end >= text.length ? this.#unexpected('') : text[end] === '\\' ? 2 : 1;
    this.#offset = end + 1;
    return withoutEscapes(text.slice(start, end));
  }

  #object(depth: number): Syntax {
    const keys: string[] = [];
    const operands = this.#list('}', () => {
      const token = this.#take();
      if (token === '"' || token === "'") keys.push(this.#string(token));
      else if (NUMBER.test(token)) keys.push(String(Number(token)));
      else keys.push(NAME.test(token) ? token : this.#unexpected(token));
      this.expect(':');
      return this.expression(depth);
    });
    return { kind: 'object', keys, operands };
  }

  #operand(depth: number): Syntax {
    checkLimit(this.#element, depth, MAX_DEPTH, 'levels of nesting');
    const inner = (): Syntax => this.expression(depth + 1);
    const operator = this.#operator();
    const question = this.#match(IN);
    if (question) {
      const [whole, single, double, bare] = question;
      this.#offset += whole.length;
      return { kind: 'in', id: single ?? double ?? bare, isQuoted: bare === undefined };
    }
    const token = this.#take();
    if (['!', '-', '+'].includes(operator))
      return { kind: 'operation', operator, operands: [this.#operand(depth + 1)] };
    if (token === '"' || token === "'") return { kind: 'literal', value: this.#string(token) };
    if (token === '[') return { kind: 'array', operands: this.#list(']', inner) };
    if (token === '{') return this.#object(depth + 1);
    if (token === '(') {
      const content = inner();
      this.expect(')');
      return content;
    }
    if (NUMBER.test(token)) return { kind: 'literal', value: Number(token) };
    if (CONSTANTS.has(token)) return { kind: 'literal', value: CONSTANTS.get(token) ?? null };
    if (!NAME.test(token.split('.', 1)[0])) this.#unexpected(token);
    return this.#accept('(')
      ? { kind: 'call', name: token, operands: this.#list(')', inner) }
      : { kind: 'name', name: token };
  }
}

/** Reads one expression that stands in `element`. JEXL also has words for its operators. */
export function parse(element: Element, text: string, isJexl = false): Syntax {
  const parser = new Parser(element, text.trim().replace(/;$/, ''), isJexl);
  const syntax = parser.expression(0);
  parser.expect('');
  return syntax;
}
