import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { createFleet, defineMachine } from 'statefleet';
import { fromJSON, toJSON } from 'statefleet/load';
import { fromSCXML } from 'statefleet/scxml';
import { describe, expect, test } from 'vitest';
import { assign, datamodel, escaped, leavesOf, numberIn, scxml } from '../scxml/samples.js';
import { BACKENDS, thrownBy } from '../support/backends.js';
import { countOf } from '../support/counts.js';
import { startScion } from './scion.js';

const CHARTS = Number(process.env.STATEFLEET_CHARTS ?? countOf(6, 20));
const DATA = { a: '1', b: '-2.5', c: 'a * 3', on: 'true', off: 'false' };
const EVENTS = ['p', 'p.sub', 'q', 'r'];
const REGIONS = ['x', 'y'];
const STATES = REGIONS.flatMap((region) => [0, 1, 2].map((i) => region + i));

/** Two regions with data. Only events from outside raise others, so every chart comes to rest. */
function makeChart(dice) {
  const pick = (...choices) => choices[dice.next().value % choices.length];
  const some = (most, make) => Array.from({ length: dice.next().value % (most + 1) }, make).join('');
  let labels = 0;

  function number(depth, carries) {
    const inner = () => number(depth - 1, carries);
    if (!depth) return pick('a', 'b', 'c', '0', '1', '2', '0.1', carries ? '(+_event.data.v)' : 'a');
    return pick(
      inner,
      () => `${inner()} ${pick('+', '-', '*', '/', '%')} ${inner()}`,
      () => `(${inner()} ${pick('+', '-')} ${inner()})`,
      () => `Math.${pick('abs', 'floor', 'ceil', 'round', 'sqrt')}(${inner()})`,
      () => `Math.${pick('min', 'max')}(${inner()}, -(${inner()}))`,
      () => `(${truth(depth - 1, carries)} ? ${inner()} : ${inner()})`,
      () => `(${inner()} ${pick('&&', '||')} ${inner()})`,
      () => `(${pick('on', 'off')} + ${inner()})`,
    )();
  }

  function truth(depth, carries) {
    const inner = () => truth(depth - 1, carries);
    if (!depth) return pick('on', 'off', '!a', `In('${pick(...STATES)}')`);
    return pick(
      () =>
        `${number(depth - 1, carries)} ${pick('<', '<=', '>', '>=', '==', '!=', '===', '!==')} ${number(0, carries)}`,
      () => `${pick('on', 'off')} ${pick('==', '===', '!==')} ${number(0, carries)}`,
      () => `${inner()} ${pick('&&', '||')} ${inner()}`,
      () => `!(${inner()})`,
    )();
  }

  // SCION changes its configuration at other points of a step than the standard, so actions ask about no state.
  const stateless = (code) => code.replace(/In\('\w+'\)/g, 'on');
  const actions = (depth, isOutside, carries) =>
    some(3, () =>
      pick(
        () => assign(pick('a', 'b', 'c'), stateless(number(2, carries))),
        () => assign(pick('on', 'off'), stateless(truth(2, carries))),
        () => `<log label="${labels++}" expr="0"/>`,
        () => (isOutside ? `<raise event="${pick('i', 'j')}"/>` : ''),
        () => {
          const cond = () => `cond="${escaped(stateless(pick(truth, number)(1, carries)))}"`;
          const inner = () => actions(depth - 1, isOutside, carries);
          return depth ? `<if ${cond()}>${inner()}<elseif ${cond()}/>${inner()}<else/>${inner()}</if>` : '';
        },
      )(),
    );

  function transition(region) {
    const event = pick('p', 'p', 'q', 'r', 'i', 'j');
    const cond = pick('', `cond="${escaped(truth(2, event === 'p'))}"`);
    const content = actions(2, EVENTS.includes(event), event === 'p');
    return `<transition event="${event}" ${cond} target="${region}${pick(0, 1, 2)}">${content}</transition>`;
  }

  const state = (id) =>
    `<state id="${id}"><onentry>${actions(1)}</onentry><onexit>${actions(1)}</onexit>
      ${transition(id[0])}${some(4, () => transition(id[0]))}</state>`;
  const regions = REGIONS.map((id) => `<state id="${id}">${[0, 1, 2].map((i) => state(id + i)).join('')}</state>`);
  return {
    text: scxml(`${datamodel(DATA)}<parallel id="all">${regions.join('')}</parallel>`, 'datamodel="ecmascript"'),
    events: Array.from({ length: 20 }, () => [pick(...EVENTS), { v: pick(0, 1, -3, 0.5) }]),
  };
}

function* diceFrom(seed) {
  for (let round = 0; ; round++)
    yield* fc.sample(fc.noBias(fc.nat(10_000)), { seed: seed * 100 + round, numRuns: 2000 });
}

test.each(Array.from({ length: CHARTS }, (_, seed) => seed))('chart %i with data runs as in SCION', async (seed) => {
  const { text, events } = makeChart(diceFrom(seed));
  const rival = await startScion(text);
  const names = Object.keys(DATA);
  const size = 20;
  // Without its logs, a chart stays in the kernel.
  const fleets = [text, text.replace(/<log [^>]*>/g, '')].flatMap((variant) =>
    BACKENDS.map((backend) => {
      const logged = [];
      const log = (id, _transition, _payload, { label }) => id === size - 1 && logged.push(label);
      const logs = variant.includes('<log');
      const fleet = createFleet(defineMachine(fromSCXML(variant)), { size, backend, actions: logs ? { log } : {} });
      return { fleet, logged: logs ? logged : rival.logged };
    }),
  );
  function compare() {
    const expected = [rival.leaves(), names.map((name) => Number(rival.data()[name])), rival.logged];
    for (const { fleet, logged } of fleets) {
      const values = names.map((name) => numberIn(fleet, name, size - 1));
      expect([leavesOf(fleet.state(size - 1)).sort(), values, logged], text).toEqual(expected);
    }
  }
  compare();
  for (const [i, [event, data]] of events.entries()) {
    rival.send(event, data);
    for (const { fleet } of fleets) {
      if (i % 4) fleet.broadcast(event, data);
      else fleet.send(size - 1, event, data);
    }
    compare();
  }
});

const folder = process.env.STATEFLEET_SHARED && join(process.env.STATEFLEET_SHARED, 'real-scxml');

describe.skipIf(!folder)('files from applications', () => {
  const files = folder ? readdirSync(folder) : [];
  const read = (file) => readFileSync(join(folder, file));

  /** Implements every name that `createFleet` asks for. Actors never end. */
  function start(machine, backend, make = () => () => new Promise(() => {})) {
    const options = { size: 1, backend };
    try {
      return createFleet(machine, options);
    } catch ({ message }) {
      for (const [, group, name] of message.matchAll(/(\w+)\[("(?:[^"\\]|\\.)*")\]/g)) {
        options[group] = { ...options[group], [JSON.parse(name)]: make(JSON.parse(name)) };
      }
      return createFleet(machine, options);
    }
  }

  test('all twelve load with callbacks, and a refusal without names the option', () => {
    expect(files).toHaveLength(12);
    for (const file of files) {
      const definition = fromSCXML(read(file), { code: 'callbacks' });
      expect(fromJSON(toJSON(definition))).toEqual(definition);
      if (/stopwatch|wizard/.test(file)) expect(fromSCXML(read(file))).toEqual(definition);
      else expect(thrownBy(() => fromSCXML(read(file))).message).toContain("{ code: 'callbacks' }");
    }
  });

  // The others have conditions in a language that SCION does not run.
  test.each(files.filter((file) => !/microwave|06_actions/.test(file)))('%s moves as in SCION', async (file) => {
    const text = String(read(file));
    const bare = text.replace(/<script>.*?<\/script>|<(invoke|\w+:[\w.]+)\s[^>]*\/>|(datamodel|name)="[^"]*"/g, '');
    // SCION ends at any <final>, however deep, and needs a default for a <history>.
    const rival = await startScion(
      bare.replace(/<(\/?)final/g, '<$1state').replace(/(<history [^>]*>)/, '$1<transition target="NoMedia"/>'),
    );
    const machine = defineMachine(fromSCXML(text, { code: 'callbacks' }));
    const fleets = BACKENDS.map((backend) => start(machine, backend));
    const events = [...text.matchAll(/event="([^"]+)"/g)].map(([, event]) => event).filter((one) => one !== 'POWEROFF');
    for (const event of fc.sample(fc.noBias(fc.constantFrom(...events)), { seed: 1, numRuns: 200 })) {
      rival.send(event);
      for (const fleet of fleets) expect(leavesOf(fleet.send(0, event).to).sort()).toEqual(rival.leaves());
    }
  });

  test.each(BACKENDS)('the microwave cooks once its JEXL is implemented (%s)', (backend) => {
    const data = {};
    const code = {
      'empty(cook_time)': () => data.cook_time === undefined,
      var: (_id, _transition, _payload, { name, expr }) => Object.assign(data, { [name]: Number(expr) }),
      'timer ge cook_time': () => data.timer >= data.cook_time,
      'timer = timer + 1': () => data.timer++,
    };
    const definition = fromSCXML(read('commons-scxml-jexl_microwave-02.scxml'), { code: 'callbacks' });
    const fleet = start(defineMachine(definition), backend, (name) => code[name]);
    const events = 'turn_on time door_open time door_close time time time time'.split(' ');
    const ovens = events.map((event) => leavesOf(fleet.send(0, event).to)[0]);
    expect(ovens.join(' ')).toBe('cooking cooking idle idle cooking cooking cooking cooking off');
  });
});
