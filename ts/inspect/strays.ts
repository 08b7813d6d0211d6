// Actions that name something which is not there: an event that nothing takes, or an id that nothing has.

import { SELF } from '../chart/links.js';
import type { Action, StateNode } from '../chart/model.js';
import { show } from '../errors.js';
import type { PlacedFinding } from './finding.js';
import { verbOf } from './labels.js';
import { hintsFrom } from './near-names.js';
import type { Site } from './sites.js';
import type { Takers } from './takers.js';

/** The event that an action gives to its own entity. Any other link may lead to another machine. */
function ownEventOf(action: Action): string | undefined {
  const isOwn =
    action.kind === 'raise' || action.kind === 'delay' || (action.kind === 'sendTo' && action.link === SELF);
  return isOwn ? action.event : undefined;
}

/** `live` holds every action that may run. */
export function unhandledRaises(nodes: readonly StateNode[], live: readonly Site[], takers: Takers): PlacedFinding[] {
  const awaited = new Set(nodes.flatMap(({ edges }) => edges.flatMap((edge) => (edge.forbidden ? [] : edge.events))));
  let hintFor: ((name: string) => string) | undefined;
  return live.flatMap(({ action, state, at, isScxml, edge }): PlacedFinding | [] => {
    const event = ownEventOf(action);
    if (event === undefined || takers.takes(event)) return [];
    hintFor ??= hintsFrom(takers.names());
    const advice = awaited.has(event) ? ': it never comes to those that name it' : hintFor(event);
    const message = `${at} ${verbOf(action, isScxml)}s ${show(event)}, which no transition takes${advice}`;
    return { kind: 'unhandled-raise', path: state.path, at: isScxml ? edge?.at : at, message };
  });
}

function idsOf(sites: readonly Site[]): Set<string> {
  return new Set(sites.flatMap(({ action }) => (action.kind === 'delay' ? (action.id ?? []) : [])));
}

export function unmatchedCancels(all: readonly Site[], live: readonly Site[]): PlacedFinding[] {
  const [written, pending] = [idsOf(all), idsOf(live)];
  let hintFor: ((name: string) => string) | undefined;
  return live.flatMap(({ action, state, at, isScxml, edge }): PlacedFinding | [] => {
    if (action.kind !== 'cancel' || action.id === undefined || pending.has(action.id)) return [];
    hintFor ??= hintsFrom(pending);
    const subject = `delayed ${isScxml ? '<send>' : 'raise'}`;
    const problem = written.has(action.id)
      ? `no ${subject} with that id ever runs`
      : `no ${subject} has that id${hintFor(action.id)}`;
    return {
      kind: 'unmatched-cancel',
      path: state.path,
      at: isScxml ? edge?.at : at,
      message: `${at} cancels ${show(action.id)}, but ${problem}`,
    };
  });
}
