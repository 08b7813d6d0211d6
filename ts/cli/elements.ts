// Finds the element of an SCXML file that a state or a transition came from.

import type { StateNode } from '../chart/model.js';
import type { Origins } from '../inspect/origins.js';
import { type Element, parseXML } from '../scxml/xml.js';

const STATES = ['state', 'parallel', 'final', 'history'];

export function elementFinder(text: string): (origins: Origins, state: StateNode, at: string | undefined) => number {
  let root: Element | undefined;
  const childrenOf = (parent: Element, names: readonly string[]): Element[] =>
    parent.children.filter(({ name, namespace }) => namespace === parent.namespace && names.includes(name));

  function elementOf(origins: Origins, state: StateNode): Element {
    root ??= parseXML(text, true);
    if (!state.parent) return root;
    const parent = elementOf(origins, state.parent);
    const siblings = childrenOf(parent, STATES);
    const named = siblings.find(({ attributes }) => attributes.get('id')?.trim() === state.key);
    return named ?? siblings[origins.state(state).ordinal - 1] ?? parent;
  }

  return (origins, state, at) => {
    const element = elementOf(origins, state);
    // The reader lists transitions in document order: those with an event under `on`, and the others under `always`.
    const [, list, index] = /(?:^|\.)(on|always)\[(\d+)\]$/.exec(at ?? '') ?? [];
    const listed = childrenOf(element, ['transition']).filter(
      ({ attributes }) => !!attributes.get('event')?.trim() === (list === 'on'),
    );
    return (listed[Number(index)] ?? element).offset;
  };
}
