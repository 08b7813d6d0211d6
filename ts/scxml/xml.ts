// XML text to a tree of elements that know where they stand. No entity is ever declared, expanded or fetched.

import { SaxesParser, type SaxesTagNS } from 'saxes';
import type { ErrorCode } from '../errors.js';
import { nameHint } from '../text/decode.js';
import { MAX_XML_DEPTH, MAX_XML_ELEMENTS } from '../text/limits.js';
import { failAt, positionOf } from '../text/position.js';

export const ENCODING_DECLARATION = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)/;

export interface Element {
  /** Without its prefix. */
  readonly name: string;
  readonly namespace: string;
  /** Its own attributes. Those of other namespaces are left out. */
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: Element[];
  /** The first text in it that is not white space. */
  text: string;
  readonly fileText: string;
  readonly offset: number;
}

export function refuse(element: Element, problem: string, code: ErrorCode = 'INVALID_DEFINITION'): never {
  failAt(code, element.fileText, element.offset, `<${element.name}>: ${problem}`);
}

export function checkLimit(element: Element, count: number, limit: number, what: string): void {
  if (count > limit) refuse(element, `over the limit of ${limit} ${what}`, 'LIMIT_EXCEEDED');
}

function toElement(tag: SaxesTagNS, fileText: string, offset: number): Element {
  const attributes = new Map<string, string>();
  const element: Element = {
    name: tag.local,
    namespace: tag.uri,
    attributes,
    children: [],
    text: '',
    fileText,
    offset,
  };
  for (const { uri, local, value } of Object.values(tag.attributes)) {
    if (uri !== '' && uri !== tag.uri) continue;
    if (attributes.has(local)) refuse(element, `duplicate attribute "${local}"`, 'INVALID_FILE');
    attributes.set(local, value);
  }
  return element;
}

export function parseXML(text: string): Element {
  // White space before the declaration is not XML, but every template literal has it.
  const start = text.search(/\S/);
  if (text[start] !== '<') {
    const hint = text[start] === '{' ? '; read JSON with fromJSON' : nameHint(text);
    failAt('INVALID_FILE', text, start, `this is not XML: expected "<"${hint}`);
  }
  const parser = new SaxesParser({ xmlns: true });
  const open: Element[] = [];
  let root: Element | undefined;
  let lastClosed: Element | undefined;
  let elementCount = 0;
  /** The end of the last start tag. */
  let settledOffset = start;
  const here = (): number => Math.min(start + parser.position, text.length);

  function onText(content: string): void {
    const element = open.at(-1);
    if (element) element.text ||= content.trim();
  }

  parser.on('opentag', (tag) => {
    settledOffset = here();
    const element = toElement(tag, text, text.lastIndexOf('<', settledOffset - 1));
    checkLimit(element, ++elementCount, MAX_XML_ELEMENTS, 'elements');
    open.at(-1)?.children.push(element);
    checkLimit(element, open.push(element), MAX_XML_DEPTH, 'levels of nesting');
    root ??= element;
  });
  parser.on('closetag', () => {
    lastClosed = open.pop();
  });
  parser.on('text', onText);
  parser.on('cdata', onText);
  parser.on('doctype', (doctype) => {
    // Declarations could define entities or default attributes, and ignoring them would change the meaning.
    if (!doctype.includes('[')) return;
    const problem = 'a DOCTYPE with declarations is not supported, and entities are never expanded; write them out';
    failAt('INVALID_FILE', text, text.indexOf('<!DOCTYPE'), problem);
  });
  parser.on('error', ({ message }) => {
    let problem = message.replace(/^\d+:\d+: |\.$/g, '').slice(0, 200);
    // After a bare ampersand the parser reads on to the next semicolon, and complains far from the cause.
    const passed = text
      .slice(settledOffset, here())
      .replace(/<!--.*?(-->|$)/gs, (comment) => ' '.repeat(comment.length));
    const ampersand = passed.search(/&(?!#?\w{1,20};)/);
    if (ampersand >= 0) failAt('INVALID_FILE', text, settledOffset + ampersand, 'write "&" as &amp;');
    const unclosed = problem === 'unexpected close tag' ? lastClosed : problem.startsWith('unclosed') && open.at(-1);
    if (unclosed) problem = `expected the end of <${unclosed.name}> from ${positionOf(text, unclosed.offset)}`;
    else if (problem === 'disallowed character' && text[here() - 1] === '<') {
      problem = 'write "<" as &lt;, or close the quote before it';
    }
    failAt('INVALID_FILE', text, Math.max(start, here() - 1), `malformed XML: ${problem}`);
  });
  parser.write(text.slice(start)).close();
  return root as Element;
}
