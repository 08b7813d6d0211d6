// Finds the states of a snapshot in a machine that may have changed since.

import { isDescendant, type StateNode } from '../chart/model.js';
import { findConflict } from '../chart/paths.js';
import { show } from '../errors.js';
import type { Compiled } from '../table/machine.js';
import type { Configuration } from '../table/plan.js';
import { isLeaf, remember } from '../table/position.js';
import { type Table, TOO_MANY_CONFIGURATIONS } from '../table/table.js';
import type { Dictionary } from '../values.js';
import { constantDelay } from './describe.js';
import type { Manifest, SavedConfiguration, SavedInvocation } from './format.js';

export interface SavedTimer {
  /** A key that was a field has the field's new name. */
  readonly key: string;
  readonly slot: number;
  /** If it was a constant. */
  readonly delayMs: number | undefined;
}

export interface SavedState {
  readonly path: string;
  readonly parent: number;
  /** What stands for it now. Several states only if `migrate` gave a state value with regions. */
  readonly successors: readonly StateNode[];
  readonly migrated: boolean;
  /** How many `always` transitions it had, if the snapshot says. */
  readonly always: number | undefined;
  readonly timers: SavedTimer[];
  /** Each with its place in the manifest. */
  readonly invocations: [number, SavedInvocation][];
}

/** A state goes where `migrate` says, or else to the child of the same key under its parent's successor. */
export function matchStates(
  compiled: Compiled,
  manifest: Pick<Manifest, 'states' | 'fields' | 'timers' | 'invocations'>,
  migrate: Dictionary,
  renamed: Dictionary,
): SavedState[] {
  const saved: SavedState[] = [];
  function follow(parent: SavedState, path: string, key: string): [readonly StateNode[], boolean] {
    if (Object.hasOwn(migrate, path)) return [compiled.query(migrate[path]), true];
    // A parent that was migrated to leaves takes its children along.
    if (parent.migrated && parent.successors.every(isLeaf)) return [parent.successors, true];
    const child = parent.successors[0]?.byKey?.get(key);
    return [child ? [child] : [], false];
  }
  for (const [parent, key, always] of manifest.states) {
    const path = parent > 0 ? `${saved[parent].path}.${key}` : key;
    const [successors, migrated] = saved.length ? follow(saved[parent], path, key) : [[compiled.chart.nodes[0]], false];
    saved.push({ path, parent, successors, migrated, always, timers: [], invocations: [] });
  }
  const fields = new Set(manifest.fields.map(([name]) => name));
  for (const [state, key, slot, namedMs] of manifest.timers) {
    const name = fields.has(key) && Object.hasOwn(renamed, key) ? renamed[key] : key;
    saved[state].timers.push({ key: String(name ?? key), slot, delayMs: constantDelay(key, namedMs) });
  }
  for (const entry of manifest.invocations.entries()) saved[entry[1][0]].invocations.push(entry);
  return saved;
}

/** The configuration that a saved one becomes, with new regions and children at their defaults; or why there is none. */
export function matchConfiguration(
  table: Table,
  saved: readonly SavedState[],
  [leaves, histories]: SavedConfiguration,
): Configuration | string {
  function complete(indices: readonly number[], verb: string): readonly StateNode[] | string {
    const lost = indices.find((index) => !saved[index].successors.some((state) => state.kind !== 'history'));
    if (lost !== undefined) return `${verb} ${show(saved[lost].path)}, which the machine no longer has`;
    const targets = indices.flatMap((index) => saved[index].successors);
    const conflict = findConflict(targets);
    if (conflict) {
      return `${verb} ${show(conflict[0].path)} and ${show(conflict[1].path)}, which cannot be active together`;
    }
    return table.enter(targets).active;
  }

  const active = complete(leaves, 'in the state');
  if (typeof active === 'string') return active;
  const memory = new Map<StateNode, StateNode[]>();
  for (const [index, ...remembered] of histories) {
    const [history] = saved[index].successors;
    if (history?.kind !== 'history') continue;
    const states = complete(remembered, 'with a history of the state');
    if (typeof states === 'string') return states;
    // What has moved out from under the history state's parent is no longer its to remember.
    if (states.some((state) => isDescendant(state, history.parent as StateNode))) {
      memory.set(history, remember(history, states));
    }
  }
  return table.intern({ active, memory }) ?? `past the point where ${TOO_MANY_CONFIGURATIONS}`;
}
