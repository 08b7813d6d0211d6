// An event must carry a number exactly if it can come to an expression that reads it.

import { defineMachine } from 'statefleet';
import { fromSCXML } from 'statefleet/scxml';
import { expect, test } from 'vitest';
import { expectError, onBothBackends } from '../support/backends.js';
import { assign, datamodel, on, scxml } from './samples.js';

const READ = assign('n', '_event.data.x');
const to = (event, target, attributes = '') => on(event, '', `target="${target}" ${attributes}`);
const read = (body, options?) => fromSCXML(scxml(datamodel({ n: '0' }) + body), options);

/** A state `top` that reads the event on entry, and that `start` enters. */
const entered = (element, content) =>
  `<state id="off">${to('start', 'top')}</state><${element} id="top"><onentry>${READ}</onentry>${content}</${element}>`;
const regions = ({ inDark = '', inLamp = '', inTop = '' }) =>
  entered(
    'parallel',
    `${inTop}<state id="lamp">${inLamp}<state id="dark">${inDark}</state><state id="lit"/></state><state id="fan"/>`,
  );
const children = (inFirst, inTop = '') =>
  entered('state', `${inTop}<state id="first">${inFirst}</state><state id="second"/>`);

onBothBackends('the payloads of an SCXML chart', (createFleet) => {
  const start = (body) => createFleet(defineMachine(read(body)), { size: 40 });

  test.each([
    ['inside a region', regions({ inDark: to('e', 'lit') })],
    ['that is internal to a region', regions({ inLamp: to('e', 'lit', 'type="internal"') })],
    ['between children', children(to('e', 'second'))],
    ['that is internal to the state', children('', to('e', 'second', 'type="Internal"'))],
  ])('a transition %s does not enter the state that reads, and needs none', (_, body) => {
    const fleet = start(body);
    fleet.broadcast('start', { x: 4 });
    expect([fleet.broadcast('e').taken, fleet.fields.n[39]]).toEqual([40, 4]);
  });

  test.each([
    ['to another region', regions({ inDark: to('e', 'fan') })],
    ['to two regions', regions({ inDark: to('e', 'lit fan') })],
    ['that leaves its region', regions({ inLamp: to('e', 'lit') })],
    ['from the parallel state', regions({ inTop: to('e', 'lit', 'type="internal"') })],
    ['to the state from inside', children(to('e', 'top'))],
    ['from the state to a child', children('', to('e', 'second'))],
  ])('a transition %s enters the state that reads, and needs one', (_, body) => {
    const fleet = start(body);
    fleet.broadcast('start', { x: 4 });
    expectError(() => fleet.broadcast('e'), 'INVALID_PAYLOAD');
    fleet.broadcast('e', { x: 5 });
    expect(fleet.fields.n[39]).toBe(5);
  });

  test('an event that the chart raises may move a region of the state that reads', () => {
    const fleet = start(regions({ inDark: `<onentry><raise event="e"/></onentry>${to('e', 'lit')}` }));
    fleet.broadcast('start', { x: 4 });
    expect([fleet.count('#lit'), fleet.fields.n[39]]).toEqual([40, 4]);
  });

  const reset = on('set.reset', assign('n', '0'));
  const taking = `<state>${reset}</state>`;

  test.each([
    ['an earlier transition', `<state>${reset}${on('set', READ)}</state>`],
    ['every child', `<state>${on('set', READ)}${taking}${taking}</state>`],
    ['every region', `<parallel>${on('set', READ)}${taking}<state>${taking}</state></parallel>`],
  ])('an event that %s takes first needs none', (_, body) => {
    const fleet = start(body);
    expectError(() => fleet.send(0, 'set.speed'), 'INVALID_PAYLOAD');
    fleet.broadcast('set.speed', { x: 4 });
    fleet.send(0, 'set.reset');
    fleet.sendBatch(Uint32Array.of(1, 2), 'set.reset.hard');
    expect([...fleet.fields.n.subarray(0, 4)]).toEqual([0, 0, 0, 4]);
  });

  test.each([
    ['a later transition', `<state>${on('set', READ)}${reset}</state>`],
    ['a transition with a cond', `<state>${on('set.reset', '', 'cond="n > 0"')}${on('set', READ)}</state>`],
    ['one child of two', `<state>${on('set', READ)}<state/>${taking}</state>`],
  ])('an event that %s takes still needs one', (_, body) => {
    const fleet = start(body);
    expectError(() => fleet.broadcast('set.reset'), 'INVALID_PAYLOAD');
    fleet.broadcast('set.reset', { x: 4 });
    expect(fleet.fields.n[39]).toBe(4);
  });

  test('a transition that no event comes to demands nothing', () => {
    const fleet = start(`<state>${on('*', assign('n', '1'))}${on('set', READ)}</state>`);
    fleet.broadcast('set');
    expect(fleet.fields.n[39]).toBe(1);
  });
});

test.each([
  [
    'the event of an <initial>',
    `<state><initial>${on('e', READ, 'target="a"')}</initial><state id="a">${on('e', '')}</state></state>`,
  ],
  [
    'the event of an <initial> that enters the state',
    `<state><initial>${to('e', 'a')}</initial><state id="a"><onentry>${READ}</onentry></state></state>`,
  ],
  [
    'a state that an unfinished <initial> enters',
    `<state><initial/><state id="a"><onentry>${READ}</onentry>${to('e', 'a')}</state></state>`,
  ],
  [
    'the delay of a <send> that is code',
    `<state>${on('e', '<send event="f" target="#_internal" delayexpr="_event.data.x"/>')}</state>`,
  ],
])('%s is left to callbacks, and demands nothing', (_, body) => {
  expect(read(body, { code: 'callbacks' }).payloads).toBeUndefined();
});

test.each(['<raise event="e"/>', '<raise event="e.f.g"/>', '<send event="e.f"/>', '<send event="e.f" delay="1s"/>'])(
  'no entry of payloads matches the event of %s',
  (raise) => {
    const body = `<state>${on('go', raise + READ)}${on('e', READ)}</state>`;
    expect(Object.keys(read(body, { code: 'callbacks' }).payloads)).toEqual(['go', 'go.*']);
  },
);
