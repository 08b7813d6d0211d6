// Rewrites a definition that was read from an XState 4 file, so that it does here what it did there.
//
// The rules of XState 4.38 that are kept. test/node/xstate4.test.ts checks that generated files agree or are refused.
// - A transition to `.child`, or with `"internal": true`, leaves and enters only the states that change.
// - Any other re-enters its source if the target is that state or lies inside it, also on the machine itself.
// - Regions that a transition does not name keep their states.
// - Once a region has a transition for an event, the parallel state and its ancestors are not asked.
// - The history of a state that is still active is its present.

import { isWildcard } from '../../chart/events.js';
import { commonAncestor, isWithin, lineOf } from '../../chart/lineage.js';
import { type Chart, type Edge, isDescendant, type StateNode } from '../../chart/model.js';
import { not } from '../../definition/builtins.js';
import type { GuardDefinition } from '../../definition/shape.js';
import { show } from '../../errors.js';
import { domainOf } from '../../table/moves.js';
import { toArray } from '../../values.js';
import type { Part } from '../keys.js';
import { contestedIn } from './contested.js';
import { all, Choices, type Condition, candidatesOn, isIn, none, some } from './guards.js';
import { refuseHazards } from './hazards.js';
import { refuseDifference } from './refusals.js';
import { type Parts, routeOf, type Shift, type Whole } from './routes.js';
import { countParallel, edgesOf } from './subtrees.js';
import { Rivals } from './together.js';
import { Written } from './written.js';

const spell = (targets: readonly StateNode[]): unknown =>
  targets.length === 1 ? `#${targets[0].id}` : targets.map(({ id }) => `#${id}`);

const compact = (part: Part): Part =>
  Object.fromEntries(Object.entries(part).filter(([, value]) => value !== undefined));

const isDue = ({ host, child }: Shift): GuardDefinition =>
  all(host.parent && isIn(host), not(isIn(child))) as GuardDefinition;

class Translation {
  readonly written: Written;
  readonly #choices: Choices;
  readonly #rivals: Rivals;
  /** Of the transitions that have targets and stay whole. */
  readonly #domains = new Map<Edge, StateNode>();

  constructor(definition: Part, chart: Chart) {
    this.written = new Written(definition, chart);
    this.#choices = new Choices(chart, (edge) => this.written.of(edge).guard as Condition);
    this.#rivals = new Rivals(edgesOf(chart));
  }

  translate(edge: Edge): void {
    const { events, targets, at } = edge;
    const partial = events.find((event) => event !== '*' && isWildcard(event));
    if (partial) refuseDifference(at, `${show(partial)} is a plain name and no wildcard`, 'rename the event');
    if (!targets.length) return;
    const transition = this.written.of(edge);
    // `reenter` can only have come from `internal`.
    const isInternal =
      'reenter' in transition
        ? !transition.reenter
        : toArray(transition.target).some((name) => String(name)[0] === '.');
    const route = routeOf(edge, isInternal);
    if ('shifts' in route) {
      this.#takeInParts(edge, route);
      return;
    }
    this.#domains.set(edge, domainOf({ ...edge, reenter: route.reenter }, targets));
    if (route.restored) {
      const target = [
        ...targets.map(({ id }) => `#${id}`),
        ...route.restored.map((one) => this.written.historyOf(one)),
      ];
      this.written.replace(edge, [{ ...transition, target, reenter: true }]);
    } else if (route.actsOutReentry) this.#actOutReentry(edge);
    else if (route.reenter !== edge.reenter) this.written.replace(edge, [{ ...transition, reenter: route.reenter }]);
  }

  #actOutReentry(edge: Edge): void {
    const { source, at } = edge;
    // In a step with another region, the actions would come in the wrong order.
    const rival = this.#rivals.of(edge);
    if (rival) refuseDifference(at, `this re-enters its region while ${rival.at} is taken too`, 'add "internal": true');
    const { entry, exit } = this.written.stateOf(source);
    const transition = this.written.of(edge);
    const actions = [exit, transition.actions, entry].flatMap(toArray);
    this.written.replace(edge, [{ ...transition, actions, reenter: false }]);
  }

  #checkParts(edge: Edge, shifts: readonly Shift[]): void {
    const { source, events, at } = edge;
    const elsewhere = shifts.filter(({ host }) => host !== source);
    const keeps = 'this leaves states as they are that it would re-enter here';
    if (elsewhere.length && (events.length > 1 || events[0] === '*')) refuseDifference(at, keeps, 'name one event');
    if (edge.weight) refuseDifference(at, keeps, 'remove its weight');
    for (const { host } of elsewhere.filter(({ host }) => !isWithin(host, source))) {
      const parallel = commonAncestor(source, host);
      const region = lineOf(host).find(({ parent }) => parent === parallel) as StateNode;
      const [rival] = [...candidatesOn(region, events[0]), ...this.#choices.inside(region, events[0])];
      if (rival)
        refuseDifference(at, `this moves a region that ${rival.at} moves too`, 'raise an event for that region');
    }
  }

  /** The actions go with the source's own part. If it has none, with the first shift inside it that is due. */
  #takeInParts(edge: Edge, { own, shifts }: Parts): void {
    this.#checkParts(edge, shifts);
    const { source } = edge;
    const { target: _target, reenter: _reenter, ...transition } = this.written.of(edge);
    const { actions } = transition;
    const guard = transition.guard as Condition;
    const inner = shifts.filter(({ host }) => isDescendant(host, source));
    for (const shift of shifts.filter(({ host }) => host !== source)) {
      const { host, child, targets } = shift;
      const isInner = inner.includes(shift);
      const due = all(isInner ? undefined : isIn(source), not(isIn(child)), this.#choices.isChosen(edge));
      const move = { guard: due, target: spell(targets) };
      const earlier = inner.slice(0, inner.indexOf(shift)).filter((other) => !isWithin(host, other.host));
      const acting = { ...move, guard: all(none(earlier.map(isDue)), due), actions };
      const moves = !isInner || actions === undefined ? [move] : earlier.length ? [acting, move] : [acting];
      this.written.prepend(host, edge.events[0], moves);
    }
    const moving = ({ targets, reenter }: Whole): Part =>
      targets.length ? { target: spell(targets), reenter: reenter || undefined } : {};
    const ownShift = shifts.find(({ host }) => host === source);
    // Regions beside an inner shift pass the event up to here, where it must end without running the actions again.
    const passesUp = inner.length > 0 && countParallel(source) > 0;
    const candidates = [
      passesUp && { ...transition, guard: all(some(inner.map(isDue)), guard), actions: undefined },
      ownShift && { ...transition, guard: all(not(isIn(ownShift.child)), guard), target: spell(ownShift.targets) },
      { ...transition, ...moving(own) },
    ];
    this.written.replace(
      edge,
      candidates.flatMap((candidate) => (candidate ? [compact(candidate)] : [])),
    );
  }

  /** Once one region has a transition, XState 4 asks neither the parallel state nor its ancestors for the others. */
  hideAncestors(parallel: StateNode): void {
    const line = lineOf(parallel);
    const leavesAState = (edge: Edge): boolean => {
      const domain = this.#domains.get(edge);
      return !!domain && domain.last > domain.index;
    };
    const leavesAll = (edge: Edge): boolean =>
      this.#domains.has(edge) && isWithin(parallel, this.#domains.get(edge) as StateNode);
    for (const event of contestedIn(parallel)) {
      const inner = this.#choices.inside(parallel, event);
      const outer = line.flatMap((state) => candidatesOn(state, event));
      // Of two that leave the same state, the inner one wins here too.
      if (!inner.length || !outer.length || (inner.every(leavesAState) && outer.every(leavesAll))) continue;
      this.written.prepend(parallel, event, [{ guard: some(inner.map((edge) => this.#choices.isEnabled(edge))) }]);
    }
  }
}

/** Rewrites the definition to keep the rules of XState 4, and refuses what would or might run differently. */
export function translateVersion4(definition: Part, chart: Chart): void {
  const translation = new Translation(definition, chart);
  for (const edge of edgesOf(chart)) translation.translate(edge);
  refuseHazards(chart);
  for (const node of chart.nodes)
    if (node.kind === 'parallel' && node.children.length > 1) translation.hideAncestors(node);
  translation.written.save();
}
