// Whatever `analyze` claims about a random chart, running fleets must not contradict.

import fc from 'fast-check';
import { analyze } from 'statefleet/inspect';
import { expect, test } from 'vitest';
import { onBothBackends } from '../support/backends.js';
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

onBothBackends('analyze against running fleets', (createFleet, backend) => {
  function check({ machine, actions, next }, checked) {
    const findings = analyze(machine);
    const of = (kind) => findings.filter((finding) => finding.kind === kind);
    const unreachable = of('unreachable').filter(({ path }) => !path.endsWith('h'));
    const shadowed = new Set(of('shadowed').map(({ message }) => message.split(' ')[0]));
    const contradictions = new Set();
    const stuck = Array.from({ length: SIZE }, () => new Set());
    const look = (id) => {
      for (const { path } of unreachable) if (fleet.matches(id, path)) contradictions.add(`entered ${path}`);
      for (const path of stuck[id]) if (!fleet.matches(id, path)) contradictions.add(`left ${path}`);
    };
    const options = {
      actions: Object.fromEntries(
        actions.map((at) => [at, () => shadowed.has(at) && contradictions.add(`took ${at}`)]),
      ),
      guards: JSON.stringify(machine.definition).includes('"maybe"') ? { maybe: () => next(2) === 0 } : {},
    };
    const fleet = createFleet(machine, { ...options, onTransition: look });
    const events = [
      ...machine.events.filter((event) => !event.endsWith('*')),
      ...(machine.events.includes('*') ? EVENTS : []),
    ];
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
      { seed: backend.length, numRuns: 60 },
    );
    expect([...checked].sort()).toEqual(['dead-end', 'eventless-cycle', 'possible-cycle', 'shadowed', 'unreachable']);
  });
});
