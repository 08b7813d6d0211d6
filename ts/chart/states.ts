// First pass over a definition: the tree of states, with no behaviour yet.

import { show, unknownName } from '../errors.js';
import { MAX_DEPTH, MAX_STATES } from '../limits.js';
import type { Dictionary } from '../values.js';
import { checkLimit, expect, join, readEach, readObject, readString, refuse } from './check.js';
import type { StateNode, StateTree } from './model.js';

const COMMON_KEYS = ['id', 'type', 'description', 'meta'];
const ACTIVE_KEYS = [...COMMON_KEYS, 'entry', 'exit', 'tags', 'states', 'on', 'always', 'after', 'invoke', 'periodic'];
const KEYS: Readonly<Record<StateNode['kind'], readonly string[]>> = {
  atomic: ACTIVE_KEYS,
  compound: [...ACTIVE_KEYS, 'initial', 'onDone'],
  parallel: [...ACTIVE_KEYS, 'onDone'],
  final: ACTIVE_KEYS,
  history: [...COMMON_KEYS, 'history', 'target', 'actions'],
};
const STATE_KEYS = [...KEYS.compound, ...KEYS.history];
const ROOT_KEYS = ['fields', 'globals', 'payloads', 'context', 'version', 'types'];

export interface StateSource {
  readonly node: StateNode;
  readonly source: Dictionary;
  readonly at: string;
}

function readKind(source: Dictionary, at: string, childCount: number, isRoot: boolean): StateNode['kind'] {
  const kind = (source.type ?? (childCount ? 'compound' : source.history ? 'history' : 'atomic')) as StateNode['kind'];
  if (!Object.keys(KEYS).includes(kind)) refuse(join(at, 'type'), unknownName('type', kind, Object.keys(KEYS)));
  const isParent = kind === 'compound' || kind === 'parallel';
  if (isRoot && !(isParent && childCount)) refuse(at, 'a machine needs "states", with at least one state in it');
  if (childCount && !isParent) refuse(at, `a state of type "${kind}" cannot have "states"`);
  for (const key of STATE_KEYS) {
    const idle = source[key] === undefined || (key === 'history' && source[key] === false);
    if (!idle && !KEYS[kind].includes(key)) refuse(join(at, key), `has no meaning on a state of type "${kind}"`);
  }
  // A parallel state with no regions is a leaf, as in SCXML.
  return kind === 'parallel' && !childCount ? 'atomic' : kind;
}

/** Gives each state a path and an id that no other has. Dots in keys are escaped only where two paths would clash. */
function identify(states: readonly StateSource[]): Map<string, StateNode> {
  const byId = new Map<string, StateNode>();
  const paths = new Map<string, number>();
  const exact = new Map<StateNode | undefined, string>();
  for (const { node } of states.slice(1)) paths.set(node.path, (paths.get(node.path) ?? 0) + 1);
  for (const { node, source, at } of states) {
    if (node.parent) {
      exact.set(node, (node.parent.parent ? `${exact.get(node.parent)}.` : '') + node.key.replace(/[\\.]/g, '\\$&'));
      if (paths.get(node.path) !== 1) node.path = exact.get(node) as string;
    }
    if (source.id !== undefined) node.id = readString(source.id, join(at, 'id'));
    else node.id = node.parent ? `${states[0].node.id}.${node.path}` : '(machine)';
    // The machine's own id gives way to a state of the same name.
    if (byId.get(node.id)?.parent) refuse(join(at, 'id'), `the id ${show(node.id)} is taken by another state`);
    byId.set(node.id, node);
  }
  return byId;
}

export function readStates(definition: unknown): { tree: StateTree; states: StateSource[] } {
  const states: StateSource[] = [];

  function read(value: unknown, at: string, key: string, parent: StateNode | undefined, depth: number): StateNode {
    const source = readObject(value, at, parent ? STATE_KEYS : [...STATE_KEYS, ...ROOT_KEYS]);
    const children = readObject(source.states ?? {}, join(at, 'states'));
    const keys = Object.keys(children);
    checkLimit('states', states.length + keys.length - 1, MAX_STATES, 'states');
    checkLimit('states', states.length, MAX_STATES, 'states');
    checkLimit('states', depth, MAX_DEPTH, 'levels of nesting');
    const { history = false } = source;
    expect(
      [true, false, 'shallow', 'deep'].includes(history as string),
      `${at}.history`,
      '"shallow" or "deep"',
      history,
    );
    const node: StateNode = {
      index: states.length,
      last: 0,
      key,
      path: parent?.parent ? `${parent.path}.${key}` : key,
      id: '',
      kind: readKind(source, at, keys.length, !parent),
      parent,
      children: [],
      histories: [],
      byKey: keys.length ? new Map() : undefined,
      deep: history === 'deep',
      initial: undefined,
      edges: [],
      always: [],
      entry: [],
      exit: [],
      periodic: [],
      timers: [],
      invocations: [],
      tags: readEach(source.tags, join(at, 'tags'), readString),
    };
    states.push({ node, source, at });
    for (const childKey of keys) {
      const child = read(children[childKey], join(at, `states.${childKey}`), childKey, node, depth + 1);
      node.byKey?.set(childKey, child);
      (child.kind === 'history' ? node.histories : node.children).push(child);
    }
    if ((keys.length || node.kind === 'compound') && !node.children.length) {
      refuse(at, 'needs at least one child state that is not a history state');
    }
    node.last = states.length - 1;
    return node;
  }

  read(definition, '', '', undefined, 0);
  return { tree: { nodes: states.map(({ node }) => node), byId: identify(states) }, states };
}
