// Other people's files, read in place from the folder that STATEFLEET_SHARED names.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineMachine } from 'statefleet';
import { fromJSON, toJSON } from 'statefleet/load';
import { fromSCXML } from 'statefleet/scxml';
import { describe, expect, test } from 'vitest';
import { validate } from '../load/validate.js';
import { expectError, onBothBackends } from '../support/backends.js';

const folder = process.env.STATEFLEET_SHARED;
const read = (...path) => readFileSync(join(folder, ...path));

/** The keys of the innermost states in a state value. */
function leaves(value) {
  if (typeof value !== 'object') return [value];
  return Object.entries(value).flatMap(([key, inner]) => (leaves(inner).length ? leaves(inner) : [key]));
}

describe.skipIf(!folder)('public SCXML cases', () => {
  const files = folder ? readdirSync(join(folder, 'scxml-cases'), { recursive: true }) : [];
  const cases = files.filter((file) => file.endsWith('.scxml'));

  test('are all there', () => {
    expect(cases).toHaveLength(56);
  });

  onBothBackends('whole configurations', (createFleet) => {
    test.each(cases)('%s', (file) => {
      const script = JSON.parse(read('scxml-cases', file.replace(/scxml$/, 'json')));
      const definition = fromSCXML(read('scxml-cases', file));
      expect(fromJSON(toJSON(definition))).toEqual(definition);
      const actions = JSON.stringify(definition).includes('statefleet.log') ? { log() {} } : {};
      const fleet = createFleet(defineMachine(definition), { size: 1, actions });
      const expectConfiguration = (ids) => expect(leaves(fleet.state(0)).sort()).toEqual(ids.toSorted());
      expectConfiguration(script.initialConfiguration);
      for (const { after = 0, event, nextConfiguration } of script.events) {
        fleet.advance(after);
        // An event with no name is how a script only lets time pass.
        if (event.name) fleet.send(0, event.name);
        expectConfiguration(nextConfiguration);
      }
    });
  });
});

describe.skipIf(!folder)('public JSON machines', () => {
  const load = (name) => fromJSON(read('machines', `${name}.json`));

  test.each(['machinery-Shipment', 'planit-pipeline', 'xstatepython-intersection', 'legacy-onoff'])(
    '%s loads, fits the schema and reads back the same',
    (name) => {
      expect(fromJSON(toJSON(defineMachine(load(name))))).toEqual(load(name));
      expect(validate(JSON.parse(read('machines', `${name}.json`))) || validate.errors).toBe(true);
    },
  );

  test('legacy-download is refused as XState 3', () => {
    expectError(() => load('legacy-download'), 'INVALID_DEFINITION', 'states.idle.on.START.downloading', 'XState 3');
  });

  onBothBackends('legacy-onoff', (createFleet) => {
    test('runs onEntry and onExit, with their parameters', () => {
      const calls = [];
      const record = (name) => [name, (_id, _transition, _payload, params) => calls.push([name, params?.delay])];
      const actions = Object.fromEntries(['startUnblockTimer', 'cancelUnblockTimer', 'turnOn', 'turnOff'].map(record));
      createFleet(defineMachine(load('legacy-onoff')), { size: 1, actions }).send(0, 'FLICK');
      expect(calls).toEqual([
        ['startUnblockTimer', 2000],
        ['cancelUnblockTimer', undefined],
        ['startUnblockTimer', 2000],
      ]);
    });
  });
});
