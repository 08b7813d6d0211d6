// Which elements and attributes may stand where. The rest of the reader relies on a tree that has passed this.

import { show, unknownName } from '../errors.js';
import { type Element, refuse } from './xml.js';

const SCXML = 'http://www.w3.org/2005/07/scxml';
const XINCLUDE = 'http://www.w3.org/2001/XInclude';
/** Qt Creator keeps its layout in elements that it also puts among actions. */
const QT_EDITOR = 'http://www.qt.io/2015/02/scxml-ext';

export const STATES = ['state', 'parallel', 'final', 'history'];
const ACTIONS = ['raise', 'send', 'cancel', 'log', 'if'];
const HANDLERS = ['onentry', 'onexit'];
const PARENT = [...HANDLERS, 'transition', 'datamodel', 'state', 'parallel'];

const GRAMMAR = new Map<string, readonly [attributes: readonly string[], children: readonly string[]]>(
  Object.entries({
    // The standard has no transitions, handlers or <initial> on the root, but editors write them.
    scxml: [
      ['initial', 'name', 'version', 'datamodel', 'binding'],
      [...PARENT, 'final', 'initial'],
    ],
    state: [
      ['id', 'initial'],
      [...PARENT, 'final', 'initial', 'history'],
    ],
    parallel: [['id'], [...PARENT, 'history']],
    final: [['id'], [...HANDLERS, 'donedata']],
    history: [['id', 'type'], ['transition']],
    initial: [['id'], ['transition']],
    transition: [['event', 'cond', 'target', 'type'], ACTIONS],
    onentry: [[], ACTIONS],
    onexit: [[], ACTIONS],
    if: [['cond'], [...ACTIONS, 'elseif', 'else']],
    elseif: [['cond'], []],
    else: [[], []],
    raise: [['event'], []],
    send: [['event', 'target', 'type', 'id', 'delay'], []],
    cancel: [['sendid'], []],
    log: [['label', 'expr'], []],
    datamodel: [[], []],
    donedata: [[], []],
  }),
);

const USE_AN_ACTION = 'use a custom action element, and implement it in createFleet';
const NO_DATA = `events carry no data; ${USE_AN_ACTION}`;
const UNSUPPORTED = new Map(
  Object.entries({
    script: `scripts are never run; ${USE_AN_ACTION}`,
    assign: `expressions are never evaluated; ${USE_AN_ACTION}`,
    foreach: `expressions are never evaluated; ${USE_AN_ACTION}`,
    data: 'there is no data model; add "fields" or "context" with extendMachine',
    invoke: 'other sessions cannot be started; nest their states here, or add an "invoke" with extendMachine',
    param: NO_DATA,
    content: NO_DATA,
  }),
);

function checkAttributes(element: Element, known: readonly string[]): void {
  for (const name of element.attributes.keys()) {
    if (known.includes(name)) continue;
    if (!/(expr|location|namelist)$/.test(name)) refuse(element, unknownName('attribute', name, known));
    const constant = name.replace(/(expr|location)$/, '');
    const advice = known.includes(constant) ? `write a constant "${constant}"` : USE_AN_ACTION;
    refuse(element, `"${name}" is an expression, and those are never evaluated; ${advice}`);
  }
}

/** An element of another namespace is a custom action where actions stand, and an editor's note anywhere else. */
function isCustomAction(element: Element, namespace: string, amongActions: boolean): boolean {
  if (element.namespace === XINCLUDE) refuse(element, 'other files are never read; paste the content here');
  if (element.namespace === '' || element.namespace === SCXML) {
    refuse(element, `is not in the namespace of <scxml>, ${show(namespace)}; check its prefix and "xmlns"`);
  }
  if (amongActions && element.namespace !== QT_EDITOR) {
    if (element.children.length || element.text) refuse(element, 'a custom action takes attributes, but no content');
    return true;
  }
  const wrapped = element.children.find((child) => child.namespace === namespace && GRAMMAR.has(child.name));
  if (wrapped) refuse(wrapped, `would be ignored inside <${element.name}>; move it out`);
  return false;
}

/** Returns the element without editors' notes. */
function checkElement(element: Element): Element {
  const { name, namespace } = element;
  const [attributes, allowed] = GRAMMAR.get(name) ?? [[], []];
  checkAttributes(element, attributes);
  if (element.text) refuse(element, `unexpected text ${show(element.text)}; put remarks in <!-- comments -->`);
  const children = element.children.flatMap((child) => {
    if (child.namespace !== namespace) return isCustomAction(child, namespace, allowed.includes('raise')) ? child : [];
    if (allowed.includes(child.name)) return checkElement(child);
    if (UNSUPPORTED.has(child.name)) refuse(child, `is not supported: ${UNSUPPORTED.get(child.name)}`);
    if (GRAMMAR.has(child.name)) refuse(child, `cannot stand inside <${name}>`);
    return refuse(child, unknownName('element', child.name, allowed));
  });
  return { ...element, children };
}

export function checkDocument(root: Element): Element {
  if (root.name !== 'scxml') refuse(root, 'expected <scxml> as the root element');
  if (root.namespace !== SCXML && root.namespace !== '') {
    refuse(root, `unknown namespace ${show(root.namespace)}, expected ${show(SCXML)}`);
  }
  return checkElement(root);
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
