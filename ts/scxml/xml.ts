// XML text to a tree of elements that know where they stand. No entity is ever declared, expanded or fetched.

import { SaxesParser, type SaxesTagNS } from 'saxes';
import { type ErrorCode, show } from '../errors.js';
import { nameHint } from '../text/decode.js';
import { MAX_XML_DEPTH, MAX_XML_ELEMENTS } from '../text/limits.js';
import { failAt, positionOf } from '../text/position.js';

/** What tools put before the XML declaration, though XML allows nothing there. */
const PREAMBLE = String.raw`^(?:\s|<!--(?:[^-]|-(?!-))*-->|<!DOCTYPE[^>[]*>)*`;
export const ENCODING_DECLARATION = new RegExp(String.raw`${PREAMBLE}<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)`);
const DECLARATION = new RegExp(String.raw`(${PREAMBLE})(<\?xml\s[^>]*\?>)`);
/** How far into a file the declaration is looked for. */
const MAX_PREAMBLE_CHARACTERS = 65_536;

export const XINCLUDE = 'http://www.w3.org/2001/XInclude';
/** Qt Creator keeps its layout in elements that it also puts among actions. */
export const QT_EDITOR = 'http://www.qt.io/2015/02/scxml-ext';
/** What the usual prefixes mean where a file does not declare them. Any other is some namespace of its own. */
const USUAL_PREFIXES = new Map(Object.entries({ qt: QT_EDITOR, xi: XINCLUDE }));

/** Checking the grammar restates a tree in place. Nothing changes it after that. */
export interface Element {
  /** Without its prefix. */
  name: string;
  namespace: string;
  /** Its own attributes. Those of other namespaces are left out. */
  readonly attributes: Map<string, string>;
  parent: Element | undefined;
  children: Element[];
  /** Its own text, trimmed. */
  text: string;
  readonly fileText: string;
  readonly offset: number;
  /** The offsets after its start tag, and after its end. */
  readonly contentOffset: number;
  end: number;
}

/** In document order. It leaves out what elements hold for others to read, such as the chart inside an `<invoke>`. */
export function descendantsOf(root: Element): Element[] {
  const found: Element[] = [];
  function visit(element: Element): void {
    found.push(element);
    const holdsData = element.namespace !== root.namespace || ['data', 'assign', 'content'].includes(element.name);
    if (!holdsData) element.children.forEach(visit);
  }
  root.children.forEach(visit);
  return found;
}

/** The element as it is written. */
export function sourceOf({ fileText, offset, end }: Element): string {
  return fileText.slice(offset, end).replace(/\r\n?/g, '\n');
}

/** The text in an element; or, if it holds elements, all between its tags as it is written. */
export function contentOf(element: Element): string {
  const { children, text, fileText, contentOffset, end } = element;
  if (!children.length) return text;
  return sourceOf({ ...element, offset: contentOffset, end: fileText.lastIndexOf('<', end - 1) }).trim();
}

export function refuse(element: Element, problem: string, code: ErrorCode = 'INVALID_DEFINITION'): never {
  failAt(code, element.fileText, element.offset, `<${element.name}>: ${problem}`);
}

export function checkLimit(element: Element, count: number, limit: number, what: string): void {
  if (count > limit) refuse(element, `over the limit of ${limit} ${what}`, 'LIMIT_EXCEEDED');
}

function toElement(tag: SaxesTagNS, parent: Element | undefined, fileText: string, contentOffset: number): Element {
  const attributes = new Map<string, string>();
  const element: Element = {
    name: tag.local,
    namespace: tag.uri,
    attributes,
    children: [],
    text: '',
    parent,
    fileText,
    offset: fileText.lastIndexOf('<', contentOffset - 1),
    contentOffset,
    end: contentOffset,
  };
  for (const { uri, local, value } of Object.values(tag.attributes)) {
    if (uri !== '' && uri !== tag.uri) continue;
    if (attributes.has(local)) refuse(element, `duplicate attribute "${local}"`, 'INVALID_FILE');
    attributes.set(local, value);
  }
  return element;
}

const guessNamespace = (prefix: string): string | undefined =>
  prefix ? (USUAL_PREFIXES.get(prefix) ?? `undeclared:${prefix}`) : undefined;

export function parseXML(text: string, guessesPrefixes: boolean): Element {
  // White space before the declaration is not XML, but every template literal has it.
  const start = text.search(/\S/);
  if (text[start] !== '<') {
    const hint = text[start] === '{' ? '; read JSON with fromJSON' : nameHint(text);
    failAt('INVALID_FILE', text, start, `this is not XML: expected "<"${hint}`);
  }
  const parser = new SaxesParser({ xmlns: true, resolvePrefix: guessesPrefixes ? guessNamespace : undefined });
  const open: Element[] = [];
  let root: Element | undefined;
  let lastClosed: Element | undefined;
  let elementCount = 0;
  /** The end of the last start tag. */
  let settledOffset = start;
  const here = (): number => Math.min(start + parser.position, text.length);

  function onText(content: string): void {
    const element = open.at(-1);
    if (element) element.text += content;
  }

  parser.on('opentag', (tag) => {
    settledOffset = here();
    const element = toElement(tag, open.at(-1), text, settledOffset);
    checkLimit(element, ++elementCount, MAX_XML_ELEMENTS, 'elements');
    open.at(-1)?.children.push(element);
    checkLimit(element, open.push(element), MAX_XML_DEPTH, 'levels of nesting');
    root ??= element;
  });
  parser.on('closetag', () => {
    lastClosed = open.pop() as Element;
    lastClosed.text = lastClosed.text.trim();
    lastClosed.end = here();
  });
  parser.on('text', onText);
  parser.on('cdata', onText);
  parser.on('doctype', (doctype) => {
    // Declarations could define entities or default attributes, and ignoring them would change the meaning.
    if (!/\[\s*[^\s\]]/.test(doctype.replace(/"[^"]*"|'[^']*'/g, '""'))) return;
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
    } else if (problem === 'disallowed character') problem += ` ${show(text[here() - 1])}; remove it`;
    if (problem.startsWith('unbound namespace')) problem += `; declare it with "xmlns:", or pass { code: 'callbacks' }`;
    failAt('INVALID_FILE', text, Math.max(start, here() - 1), `malformed XML: ${problem}`);
  });
  // A declaration that comes late changes places with what stands before it, which moves nothing after it.
  const [head = '', preamble = '', declaration = ''] =
    DECLARATION.exec(text.slice(start, MAX_PREAMBLE_CHARACTERS)) ?? [];
  parser.write(declaration + preamble + text.slice(start + head.length)).close();
  return root as Element;
}
