// Whatever `analyze` claims about a random chart, running fleets must not contradict.

import fc from 'fast-check';
import { defineMachine, isEvent } from 'statefleet';
import { analyze } from 'statefleet/inspect';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { charts, EVENTS } from './charts.js';

const SIZE = 4;
const ROUNDS = 30;

/** Whether `work` ran into one of the limits that end an endless loop. */
function loops(work) {
  try {
    work();
    return false;
  } catch (error) {
    for (const { code } of error.errors ?? [error]) if (!['ENDLESS_LOOP', 'LIMIT_EXCEEDED'].includes(code)) throw error;
    return true;
  }
}

/** The same machine, in which each delayed raise first calls the action `delaying` with its id. */
function withDelaysTold(definition) {
  const tell = (part) => {
    if (typeof part !== 'object' || !part) return part;
    if (Array.isArray(part)) return part.flatMap(tell);
    if (part.params?.delay) return [{ type: 'delaying', params: part.params.id }, part];
    return Object.fromEntries(Object.entries(part).map(([key, inner]) => [key, tell(inner)]));
  };
  return defineMachine(tell(definition));
}

onBothBackends('analyze against running fleets', (createFleet, backend) => {
  function check({ machine: analyzed, definition, actions, next }, checked) {
    const findings = analyze(analyzed).filter(({ kind }) => kind !== 'differs-from-xstate' && kind !== 'repeated-draw');
    const machine = withDelaysTold(definition);
    const mentions = (name) => JSON.stringify(machine.definition).includes(`"${name}"`);
    const of = (kind) => findings.filter((finding) => finding.kind === kind);
    const unreachable = of('unreachable').filter(({ path }) => !path.endsWith('h'));
    const shadowed = new Set(of('shadowed').map(({ message }) => message.split(' ')[0]));
    const namesIn = (kind) => new Set(of(kind).map(({ message }) => message.split('"')[1]));
    const [unhandled, unmatched] = [namesIn('unhandled-raise'), namesIn('unmatched-cancel')];
    const contradictions = new Set();
    const stuck = Array.from({ length: SIZE }, () => new Set());
    const look = (id) => {
      for (const { path } of unreachable) if (fleet.matches(id, path)) contradictions.add(`entered ${path}`);
      for (const path of stuck[id]) if (!fleet.matches(id, path)) contradictions.add(`left ${path}`);
    };
    const taking =
      (at) =>
      (_id, { event }) => {
        if (shadowed.has(at)) contradictions.add(`took ${at}`);
        // An eventless step carries the event that came before it.
        if (unhandled.has(event) && !at.includes('always')) contradictions.add(`${at} took ${event}`);
      };
    const delaying = (_id, _transition, _payload, id) => unmatched.has(id) && contradictions.add(`delayed ${id}`);
    const options = {
      actions: {
        ...Object.fromEntries(actions.map((at) => [at, taking(at)])),
        ...(mentions('delaying') && { delaying }),
      },
      guards: mentions('maybe') ? { maybe: () => next(2) === 0 } : {},
    };
    const fleet = createFleet(machine, { ...options, onTransition: look });
    const events = EVENTS.filter((event) => isEvent(machine, event));
    const looped = loops(() => {
      for (let id = 0; id < SIZE; id++) fleet.spawn();
      for (let round = 0; round < ROUNDS; round++) {
        for (let id = 0; id < SIZE; id++) {
          look(id);
          for (const { path } of of('dead-end')) if (fleet.matches(id, path)) stuck[id].add(path);
          fleet.fields.x[id] = next(2);
          if (events.length) fleet.send(id, events[next(events.length)]);
        }
        if (next(2)) fleet.advance(6);
        else fleet.tick();
      }
    });
    if (looped && !findings.some(({ kind }) => kind.endsWith('cycle'))) contradictions.add('looped with no cycle');
    for (const { path } of of('eventless-cycle')) {
      const spawn = () => createFleet(machine, options).spawn(path ? { state: path } : {});
      if (!loops(spawn)) contradictions.add(`came to rest from ${path}`);
    }
    expect([...contradictions]).toEqual([]);
    for (const { kind } of findings) if (kind !== 'dead-end' || stuck.some(({ size }) => size)) checked.add(kind);
  }

  test('no finding is false, and no endless loop goes unreported', () => {
    const checked = new Set();
    fc.assert(
      fc.property(charts, (chart) => check(chart, checked)),
      { seed: backend.length, numRuns: countOf(30, 60) },
    );
    expect([...checked].sort()).toEqual([
      'dead-end',
      'eventless-cycle',
      'possible-cycle',
      'shadowed',
      'unhandled-raise',
      'unmatched-cancel',
      'unreachable',
    ]);
  });

  // Running into a limit takes most of the time above, so charts that cannot loop can be tried in greater numbers.
  test('no raise or cancel is reported falsely', () => {
    const checked = new Set();
    const property = fc.property(charts, (chart) => {
      const kinds = analyze(chart.machine).map(({ kind }) => kind);
      fc.pre(!kinds.some((kind) => kind.endsWith('cycle')) && kinds.some((kind) => /raise|cancel/.test(kind)));
      check(chart, checked);
    });
    fc.assert(property, { seed: backend.length, numRuns: countOf(20, 80) });
    expect([...checked]).toEqual(expect.arrayContaining(['unhandled-raise', 'unmatched-cancel']));
  });
});
