// Which elements and attributes may stand where. The rest of the reader relies on a tree that has passed this.

import { show, unknownName } from '../errors.js';
import { restate } from './dialects.js';
import { type Element, refuse } from './xml.js';

const SCXML = 'http://www.w3.org/2005/07/scxml';
/** The drafts had these too. */
const NAMESPACES = /^(https?:\/\/www\.w3\.org\/2005\/0[17]\/scxml\/?)?$/i;
const XINCLUDE = 'http://www.w3.org/2001/XInclude';
/** Qt Creator keeps its layout in elements that it also puts among actions. */
const QT_EDITOR = 'http://www.qt.io/2015/02/scxml-ext';

const NO_FILES = 'other files are never read; paste the content here';

export const STATES = ['state', 'parallel', 'final', 'history'];
/** The last three are from the drafts. */
const ACTIONS = ['raise', 'send', 'cancel', 'log', 'if', 'assign', 'script', 'foreach', 'var', 'validate', 'exit'];
const HANDLERS = ['onentry', 'onexit'];
const PARENT = [...HANDLERS, 'transition', 'datamodel', 'state', 'parallel', 'history', 'invoke', 'script'];
/** Whatever these hold is passed on as it is. */
const OPAQUE = ['script', 'foreach', 'invoke', 'param', 'content', 'var', 'validate', 'exit'];
/** These may hold any text or XML, as their value. */
const VALUED = ['data', 'assign', 'send'];

const GRAMMAR = new Map<string, readonly [attributes: readonly string[], children: readonly string[]]>(
  Object.entries({
    // The standard has no transitions, handlers or <initial> on the root, but editors write them.
    scxml: [
      ['initial', 'name', 'version', 'datamodel', 'binding'],
      [...PARENT, 'final', 'initial'],
    ],
    state: [
      ['id', 'initial'],
      [...PARENT, 'final', 'initial'],
    ],
    parallel: [['id'], PARENT],
    final: [
      ['id', 'event'],
      [...HANDLERS, 'donedata', 'invoke'],
    ],
    history: [['id', 'type'], ['transition']],
    initial: [['id'], ['transition']],
    transition: [['event', 'cond', 'target', 'type'], ACTIONS],
    onentry: [[], ACTIONS],
    onexit: [[], ACTIONS],
    if: [['cond'], [...ACTIONS, 'elseif', 'else']],
    elseif: [['cond'], []],
    else: [[], []],
    raise: [['event'], []],
    send: [
      [
        ...['event', 'target', 'type', 'delay'].flatMap((name) => [name, `${name}expr`]),
        'id',
        'idlocation',
        'namelist',
        'hints',
      ],
      [],
    ],
    cancel: [['sendid', 'sendidexpr'], []],
    assign: [['location', 'expr', 'src', 'type', 'attr'], []],
    data: [['id', 'expr', 'src'], []],
    log: [['label', 'expr'], []],
    datamodel: [[], ['data']],
    donedata: [[], ['param', 'content']],
  }),
);

function checkAttributes(element: Element, known: readonly string[]): void {
  for (const name of element.attributes.keys()) {
    if (known.includes(name)) continue;
    refuse(element, name === 'src' ? NO_FILES : unknownName('attribute', name, known));
  }
}

/** An element of another namespace is a custom action where actions stand, and an editor's note anywhere else. */
function isCustomAction(element: Element, namespace: string, amongActions: boolean): boolean {
  if (element.namespace === XINCLUDE) refuse(element, NO_FILES);
  if (element.namespace === '' || element.namespace === SCXML) {
    refuse(element, `is not in the namespace of <scxml>, ${show(namespace)}; check its prefix and "xmlns"`);
  }
  if (amongActions && element.namespace !== QT_EDITOR) return true;
  const wrapped = element.children.find((child) => child.namespace === namespace && GRAMMAR.has(child.name));
  if (wrapped) refuse(wrapped, `would be ignored inside <${element.name}>; move it out`);
  return false;
}

/** Also takes out editors' notes. */
function checkElement(element: Element): void {
  restate(element);
  const { name, namespace } = element;
  element.children = element.children.filter((child) => child.namespace !== QT_EDITOR);
  if (OPAQUE.includes(name)) return;
  const [attributes, allowed] = GRAMMAR.get(name) ?? [[], []];
  checkAttributes(element, attributes);
  if (VALUED.includes(name)) return;
  if (element.text && name !== 'log') {
    refuse(element, `unexpected text ${show(element.text)}; put remarks in <!-- comments -->`);
  }
  element.children = element.children.filter((child) => {
    if (child.namespace !== namespace) return isCustomAction(child, namespace, allowed.includes('raise'));
    if (allowed.includes(child.name)) checkElement(child);
    else if (GRAMMAR.has(child.name) || OPAQUE.includes(child.name)) refuse(child, `cannot stand inside <${name}>`);
    else refuse(child, unknownName('element', child.name, allowed));
    return true;
  });
}

export function checkDocument(root: Element): void {
  if (root.name !== 'scxml') refuse(root, 'expected <scxml> as the root element');
  if (!NAMESPACES.test(root.namespace)) {
    refuse(root, `unknown namespace ${show(root.namespace)}, expected ${show(SCXML)}`);
  }
  checkElement(root);
}

export function childrenNamed(element: Element, ...names: string[]): Element[] {
  return element.children.filter(({ name, namespace }) => names.includes(name) && namespace === element.namespace);
}

/** Editors write empty attributes for those that are not set. */
export function optional(element: Element, name: string): string | undefined {
  return element.attributes.get(name)?.trim() || undefined;
}

export function required(element: Element, name: string): string {
  return optional(element, name) ?? refuse(element, `needs the attribute "${name}"`);
}

/** An attribute with a list of names. */
export function words(element: Element, name: string): string[] {
  return optional(element, name)?.split(/\s+/) ?? [];
}

/** An attribute with a fixed set of values, of which the first is the default. */
export function choice<T extends string>(element: Element, name: string, values: readonly T[]): T {
  const value = (optional(element, name) ?? values[0]) as T;
  return values.includes(value) ? value : refuse(element, unknownName(name, value, values));
}
