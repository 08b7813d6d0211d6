// From the text of an expression to `Syntax`. Whatever jsep reads that `Syntax` lacks is given up.

import type jsep from 'jsep';
import { show } from '../errors.js';
import { MAX_DEPTH } from '../limits.js';
import { ChartParser, type InExpression, type ObjectExpression } from './parser.js';
import { giveUp, precedenceOf, type Syntax } from './syntax.js';
import { checkLimit, type Element } from './xml.js';

const ESCAPES = new Map(Object.entries({ n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v' }));
/** What a message shows of the place where the parser stopped. */
const CULPRIT = /\+\+|--|\w+|\S/u;

function unknown(source: string | undefined): never {
  giveUp(source ? `has ${show(source)} where the reader knows no such thing` : 'ends too soon');
}

/** jsep reads `\u0041` as `u0041`. */
function withoutEscapes(text: string): string {
  return text.replace(/\\(?:u([\da-fA-F]{4})|x([\da-fA-F]{2})|(.))/gs, (whole, long, short, other) => {
    if (other === undefined) return String.fromCharCode(Number.parseInt(long ?? short, 16));
    return /[\dux\r\n]/.test(other) ? giveUp(`has the escape ${whole}`) : (ESCAPES.get(other) ?? other);
  });
}

function literalValue({ value, raw }: jsep.Literal): number | boolean | string | null {
  return typeof value === 'string' ? withoutEscapes(raw.slice(1, -1)) : (value as number | boolean | null);
}

/** A run of operators such as `a || b || c` nests to the left, as deep as it is long. */
function fromOperators(outermost: jsep.Expression): Syntax {
  const operations: jsep.BinaryExpression[] = [];
  let first = outermost;
  for (; first.type === 'BinaryExpression'; first = first.left as jsep.Expression) {
    const operation = first as jsep.BinaryExpression;
    if (!precedenceOf(operation.operator)) unknown(operation.operator);
    operations.push(operation);
  }
  return operations.reduceRight<Syntax>(
    (left, { operator, right }) => ({ kind: 'operation', operator, operands: [left, fromNode(right)] }),
    fromNode(first),
  );
}

function fromNode(given: jsep.Expression): Syntax {
  const node = given as jsep.CoreExpression | InExpression | ObjectExpression;
  switch (node.type) {
    case 'Literal':
      return { kind: 'literal', value: literalValue(node) };
    case 'Identifier':
      return { kind: 'name', name: node.name };
    case 'ThisExpression':
      return { kind: 'name', name: 'this' };
    case 'InExpression':
      return { kind: 'in', id: node.id, isQuoted: node.isQuoted };
    case 'SequenceExpression':
      return fromNode(node.expressions[0]);
    case 'CallExpression':
      return { kind: 'call', name: node.callee.name as string, operands: node.arguments.map(fromNode) };
    case 'UnaryExpression':
      if (node.operator === '~') unknown(node.operator);
      return { kind: 'operation', operator: node.operator, operands: [fromNode(node.argument)] };
    case 'BinaryExpression':
      return fromOperators(node);
    case 'ConditionalExpression':
      return { kind: 'operation', operator: '?', operands: [node.test, node.consequent, node.alternate].map(fromNode) };
    case 'ArrayExpression':
      return { kind: 'array', operands: (node.elements as jsep.Expression[]).map(fromNode) };
    case 'ObjectExpression': {
      const keys = node.keys.map((key) => String(literalValue(key as jsep.Literal)));
      return { kind: 'object', keys, operands: node.values.map(fromNode) };
    }
    default:
      return unknown(node.type);
  }
}

/** Reads one expression that stands in `element`. */
export function parse(element: Element, written: string, isJexl = false): Syntax {
  const text = written.trim().replace(/;$/, '');
  const checkDepth = (depth: number): void => checkLimit(element, depth, MAX_DEPTH, 'levels of nesting');
  try {
    return fromNode(new ChartParser(text, { isJexl, checkDepth }).read());
  } catch (error) {
    // Only jsep's own errors have an index.
    const { index } = error as { index?: number };
    if (index === undefined) throw error;
    unknown(CULPRIT.exec(text.slice(index))?.[0]);
  }
}
