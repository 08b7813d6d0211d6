// `explain` against the truth: a fleet of which it says nothing never leaves the kernel.

import fc from 'fast-check';
import { batched, cancel, defineMachine, expr, isEvent, raise, stateIn } from 'statefleet';
import { analyze, explain } from 'statefleet/inspect';
import { expect, test } from 'vitest';
import { runtimeOf } from '../../ts/fleet/runtime.js';
import { countRuns } from '../differential/play.js';
import { onBothBackends } from '../support/backends.js';

const SIZE = 48;
/** Room for programs grows with capacity. A fleet that runs out of it hands a few events to TypeScript. */
const CAPACITY = 2 ** 13;
const EVENTS = ['a', 'b', 'c', 'd', 'e', 'f'];

/** A chart that the kernel can run, with a few parts of one kind that it may not. */
function generate(next) {
  const pick = (items) => items[next(items.length)];
  const isWide = next(2);
  const spice = pick([
    () => batched(() => {}),
    () => batched(() => {}),
    () => raise(pick(EVENTS)),
    () => raise(pick(EVENTS), { external: true }),
    () => ({ type: 'statefleet.if', params: { guard: stateIn('#out'), otherwise: expr('n++') } }),
    () => pick([() => {}, raise('a', { delay: 3 }), cancel('x')]),
    () => expr('n--'),
  ]);
  const [spiceOdds, exitOdds, finalOdds] = [pick([6, 30]), pick([8, 200]), pick([1, 200, 200])];
  const hasWildcards = next(2);
  const action = () => (next(spiceOdds) ? pick([undefined, expr('n += 1')]) : spice());
  const transition = (targets) => ({
    target: next(exitOdds) ? pick([undefined, ...targets]) : pick(['#out', '#out.past', '#main']),
    guard: pick([undefined, expr('random() < 0.5'), expr('id % 3')]),
    weight: next(5) ? undefined : expr('id % 2'),
    actions: action(),
  });
  const state = (targets) => ({
    on: {
      [pick(EVENTS)]: transition(targets),
      [hasWildcards && !next(4) ? '*' : pick(EVENTS)]: transition(targets),
    },
    [pick(['entry', 'exit', 'periodic'])]: action(),
    after: next(4) ? [] : [{ delay: pick([4, expr('uniform(2, 9)')]), ...transition(targets) }],
    always: next(12) ? [] : { ...transition(targets), target: targets[0], guard: expr('random() < 0.2') },
  });
  const region = () => ({
    initial: 'p',
    states: { p: state(['q', 'r']), q: state(['r']), r: next(finalOdds) ? state(['p']) : { type: 'final' } },
  });
  const regions = Object.fromEntries(Array.from({ length: isWide ? 5 : 2 }, (_, i) => [`r${i}`, region()]));
  // Regions that only flip make the product large enough to be kept apart, whatever the others have.
  const flip = (target) => ({ on: { flip: { guard: expr('id % 2'), target } } });
  for (let i = 0; isWide && i < 2; i++) regions[`s${i}`] = { initial: 'p', states: { p: flip('q'), q: flip('p') } };
  const out = region();
  return defineMachine({
    fields: { n: 'i32' },
    initial: 'main',
    states: {
      main: { id: 'main', type: 'parallel', states: regions, on: { stop: pick(['out', 'out.past']) } },
      out: { ...out, id: 'out', states: { ...out.states, past: { history: 'shallow' } }, on: { back: 'main' } },
    },
  });
}

onBothBackends('explain against running fleets', (createFleet, backend) => {
  /** How many events leave the kernel while the fleet starts and takes every kind of batch. */
  function countLeaving(fleet, machine, next) {
    const counter = countRuns(fleet);
    const ids = fleet.spawnMany(SIZE);
    const named = machine.events;
    const anyEvent = () => (isEvent(machine, 'other') && !next(4) ? 'other' : named[next(named.length)]);
    const codes = () => ids.map(() => machine.eventCode(named[next(named.length)]));
    for (let round = 0; round < 12; round++) {
      fleet.sendEach(codes());
      fleet.sendBatch(
        ids.map(() => next(SIZE)),
        codes(),
      );
      fleet.broadcast(anyEvent());
      fleet.tick(1);
      fleet.advance(3);
    }
    return counter.runs;
  }

  test('when it is empty, nothing leaves the kernel', () => {
    const seen = new Set();
    const property = fc.property(fc.noBias(fc.noShrink(fc.infiniteStream(fc.nat()))), (numbers) => {
      const next = (bound) => numbers.next().value % bound;
      const machine = generate(next);
      // An endless loop is an error, and errors are reported from TypeScript.
      fc.pre(!analyze(machine).some(({ kind }) => kind.endsWith('cycle')));
      const fleet = createFleet(machine, { capacity: CAPACITY });
      const reasons = new Set(explain(fleet).map(({ reason }) => reason));
      if (reasons.size > 1) return;
      const runs = countLeaving(fleet, machine, next);
      if (!reasons.size) expect(runs).toBe(0);
      if (!reasons.size) seen.add(runtimeOf(fleet).compiled.regions ? 'silent, apart' : 'silent, together');
      else if (runs) seen.add(...reasons);
    });
    fc.assert(property, { seed: backend.length, numRuns: 80 });
    expect([...seen]).toEqual(expect.arrayContaining(['silent, apart', 'silent, together', 'wildcard']));
  });
});
