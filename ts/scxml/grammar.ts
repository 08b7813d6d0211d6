// Which elements and attributes may stand where, and how to read them.

import { unknownName } from '../errors.js';
import { type Element, refuse } from './xml.js';

export const STATES = ['state', 'parallel', 'final', 'history'];
/** The last three are from the drafts. */
const ACTIONS = ['raise', 'send', 'cancel', 'log', 'if', 'assign', 'script', 'foreach', 'var', 'validate', 'exit'];
const HANDLERS = ['onentry', 'onexit'];
const PARENT = [...HANDLERS, 'transition', 'datamodel', 'state', 'parallel', 'history', 'invoke', 'script'];
/** Whatever these hold is passed on as it is. */
export const OPAQUE = ['script', 'foreach', 'invoke', 'param', 'content', 'var', 'validate', 'exit'];
/** These may hold any text or XML, as their value. */
export const VALUED = ['data', 'assign', 'send'];

export const GRAMMAR = new Map<string, readonly [attributes: readonly string[], children: readonly string[]]>(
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
  const value = (optional(element, name)?.toLowerCase() ?? values[0]) as T;
  return values.includes(value) ? value : refuse(element, unknownName(name, value, values));
}
