// The transitions that XState 5 runs differently, each under the name that docs/xstate.md gives the difference.

import { defaultTargets } from '../chart/build.js';
import { isWithin, lineOf, showsReentry, someWithin } from '../chart/lineage.js';
import { type Edge, isDescendant, type StateNode } from '../chart/model.js';
import { show } from '../errors.js';
import { domainOf } from '../table/moves.js';
import type { PlacedFinding } from './finding.js';
import { verdictOf } from './priority.js';
import { Regions } from './regions.js';
import type { Site } from './sites.js';

/** The name of a difference, what happens, and what to write. */
type Difference = readonly [name: string, what: string, fix: string];

const nameOf = (node: StateNode): string => (node.parent ? show(node.path) : 'the machine');

function parallelDomain(edge: Edge): Difference | undefined {
  const { source, targets } = edge;
  const domain = targets.length ? domainOf(edge, targets) : source;
  const theirs = lineOf(source).find((above) => above !== source && targets.every((one) => isDescendant(one, above)));
  if (domain === source || !theirs || theirs === domain || !isDescendant(theirs, domain)) return undefined;
  const alsoLeft = lineOf(theirs).filter((above) => isDescendant(above, domain));
  if (alsoLeft.length === 1 && !showsReentry(theirs) && !theirs.histories.length) return undefined;
  const fix = `to stay in it, put the transition on ${nameOf(theirs)}, with a target that starts with "."`;
  return ['parallel-domain', `leaves and enters ${nameOf(theirs)}, which XState 5 stays in`, fix];
}

function regionHidesAncestors(edge: Edge, regions: Regions): Difference | undefined {
  const inner = regions.takenWith(edge);
  if (!inner) return undefined;
  const what = `may be taken along with ${inner.at}, which hides it in XState 5`;
  return ['region-hides-ancestors', what, 'to hide it, forbid the event with null in the other regions'];
}

function alwaysOrder(edge: Edge, regions: Regions): Difference | undefined {
  const earlier = regions.alwaysBefore(edge);
  if (!earlier) return undefined;
  const what = `comes after ${earlier.at}, where XState 5 puts the region that moved last at the end`;
  return ['always-order', what, 'if the order matters, guard one with stateIn so that it waits for the other'];
}

function alwaysStops({ source, events, targets, reenter, choice, guard, actions }: Edge): Difference | undefined {
  if (events.length || reenter || choice || !targets.every((target) => isWithin(target, source))) return undefined;
  // Either library goes on after a step that assigns.
  if (actions.some(({ kind }) => ['set', 'add', 'expr'].includes(kind))) return undefined;
  const movesOn = (target: StateNode): boolean =>
    (target.kind === 'final' && !source.parent) ||
    lineOf(target).some((node) => isDescendant(node, source) && node.always.some((other) => !other.guard));
  if (targets.some((target) => target.kind === 'history' || verdictOf(guard, target) === false || movesOn(target)))
    return undefined;
  const what = 'repeats for as long as its guard passes, up to ENDLESS_LOOP, where XState 5 rests once nothing changes';
  const child = targets.find((target) => target !== source);
  if (!child)
    return ['always-stops', what, 'make its actions turn its guard false, or move them to "entry" or an event'];
  const outside = `not(stateIn(${show(child.path)}))`;
  const written = guard?.kind === 'call' && guard.callback.name ? show(guard.callback.name) : '…';
  return ['always-stops', what, `write guard: ${guard ? `and([${written}, ${outside}])` : outside}`];
}

function initialActionsSkipped(edge: Edge): Difference | undefined {
  const { targets } = edge;
  if (!targets.length) return undefined;
  const domain = domainOf(edge, targets);
  const acts = ({ initial }: StateNode): boolean => !!initial?.actions.length;
  const skipped = targets
    .flatMap((target) => [
      ...(target.kind === 'history' && !target.deep ? (target.parent as StateNode).children : []),
      ...(target.kind === 'history' && target.initial ? defaultTargets(target) : []),
      ...lineOf(target)
        .slice(1)
        .filter((above) => above.kind === 'parallel' && isWithin(above, domain))
        .flatMap(({ children }) => children.filter((region) => !targets.some((one) => isWithin(one, region)))),
    ])
    .find(acts);
  if (!skipped) return undefined;
  const what = `may run the "initial" actions of ${nameOf(skipped)}, which XState 5 skips`;
  return ['initial-actions-skipped', what, 'move them to the transitions that should run them'];
}

function reentry({ source, targets, reenter }: Edge): Difference | undefined {
  const root = targets.find(({ parent }) => !parent);
  if (root && !reenter && source !== root && root.entry.length) {
    return ['entry-without-exit', 'stays in the machine, whose entry XState 5 runs again', 'add reenter: true'];
  }
  const history = targets.find(({ kind, parent }) => kind === 'history' && isWithin(source, parent as StateNode));
  const parent = history?.parent;
  if (!history || !parent || !someWithin(parent, showsReentry)) return undefined;
  const fix = `target a state, or come to the history from outside ${nameOf(parent)}`;
  if (parent.kind === 'parallel' && !history.initial && !showsReentry(parent)) {
    return ['history-targets-parent', `may leave fewer regions of ${nameOf(parent)} than XState 5 does`, fix];
  }
  if (parent.kind === 'parallel') {
    return ['exit-without-entry', `enters all that it leaves of ${nameOf(parent)}, where XState 5 may not`, fix];
  }
  return ['entry-without-exit', 'enters only states that it left, where XState 5 enters active ones again', fix];
}

const DIFFERENCES = [parallelDomain, regionHidesAncestors, alwaysOrder, alwaysStops, initialActionsSkipped, reentry];

function finding({ path }: StateNode, at: string, [name, what, fix]: Difference): PlacedFinding {
  return { kind: 'differs-from-xstate', path, at, message: `${at} ${what} (${name}): ${fix}` };
}

function cancelLatest(sites: readonly Site[]): PlacedFinding[] {
  const senders = new Map<string | undefined, Site[]>();
  for (const site of sites) {
    const { action } = site;
    if (action.kind === 'delay' && !senders.get(action.id)?.push(site)) senders.set(action.id, [site]);
  }
  return sites.flatMap(({ action, state, at }) => {
    const [first, second] = (action.kind === 'cancel' && senders.get(action.id)) || [];
    if (!second) return [];
    const what = `cancels the events of both ${first.at} and ${second.at}, where XState 5 cancels only the latest`;
    return finding(state, at, ['cancel-latest', what, 'give each its own id']);
  });
}

/** `live` and `sites` hold the transitions and the actions that may run. */
export function portingFindings(live: readonly Edge[], sites: readonly Site[]): PlacedFinding[] {
  const regions = new Regions(live);
  return [
    ...live.flatMap((edge) =>
      DIFFERENCES.flatMap((find) => {
        const difference = find(edge, regions);
        return difference ? finding(edge.source, edge.at, difference) : [];
      }),
    ),
    ...cancelLatest(sites),
  ];
}
