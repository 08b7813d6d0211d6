// Values that a file spells out: in an `expr`, or as the content of a `<data>` or an `<assign>`.

import { parse } from './parse.js';
import { attempt, giveUp, type Syntax, Untranslatable } from './syntax.js';
import { contentOf, type Element, XINCLUDE } from './xml.js';

/** Only what JSON can hold, so that `toJSON` can write any chart. */
export function literalOf(syntax: Syntax): unknown {
  if (syntax.kind === 'array') return syntax.operands.map(literalOf);
  if (syntax.kind === 'object') {
    if (syntax.keys.includes('__proto__')) giveUp('sets a prototype');
    return Object.fromEntries(syntax.keys.map((key, i) => [key, literalOf(syntax.operands[i])]));
  }
  const isNegated = syntax.kind === 'operation' && syntax.operator === '-' && syntax.operands.length === 1;
  const literal = isNegated ? syntax.operands[0] : syntax;
  if (literal.kind !== 'literal') giveUp('is not a literal');
  const { value } = literal;
  if (value === Infinity || (isNegated && !(typeof value === 'number' && value))) giveUp('is not a literal');
  return isNegated ? -(value as number) : value;
}

/** Content is a literal if it reads as one, and otherwise text. XML is kept as its text. */
export function readContent(element: Element): Syntax {
  if (element.children.some(({ namespace }) => namespace === XINCLUDE))
    giveUp('comes from a file, and those are never read');
  if (element.children.length) return { kind: 'literal', value: contentOf(element) };
  const syntax = attempt(() => parse(element, element.text));
  if (!(syntax instanceof Untranslatable || attempt(() => literalOf(syntax)) instanceof Untranslatable)) return syntax;
  if (/^[[{]/.test(element.text)) giveUp('is not a literal');
  return { kind: 'literal', value: element.text.replace(/\s+/g, ' ') };
}

/** The string that an attribute such as `eventexpr` holds, if it is no more than that. */
export function stringIn(text: string): string | undefined {
  return /^\s*(?:'([^'\\]*)'|"([^"\\]*)")\s*$/
    .exec(text)
    ?.slice(1)
    .find((part) => part !== undefined);
}
