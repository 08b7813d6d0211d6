// Runs each compiler over the fixtures in types/ as a user would: in a project of their own, against the packed package.

import { cpSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { COMPILERS, compile, surprises } from './support/compilers.js';
import { CHECKOUT } from './support/install.js';

const SOURCE = join(CHECKOUT, 'test/package/types');
const FIXTURES = readdirSync(SOURCE);
const FLAGS = ['--module', 'nodenext', '--lib', 'es2023,dom'];

/** A new folder with the fixtures in it, once as ES modules and once as CommonJS. */
function makeProject() {
  const folder = mkdtempSync(join(inject('project'), 'types-'));
  for (const type of ['module', 'commonjs']) {
    cpSync(SOURCE, join(folder, type), { recursive: true });
    writeFileSync(join(folder, type, 'package.json'), JSON.stringify({ type }));
  }
  return folder;
}

function largeMachine(count) {
  const states = Array.from({ length: count }, (_, i) => {
    const next = `{ target: 's${(i + 1) % count}', guard: lt('hp', ${i}), actions: ['log', (id) => id] }`;
    return `s${i}: { tags: 't${i}', on: { e${i}: ${next}, back: '#large.s0' }, after: { 10: 's${i}' } },`;
  });
  return [
    "import { createFleet, defineMachine, lt } from 'statefleet';",
    "const large = defineMachine({ id: 'large', initial: 's0', fields: { hp: 'f32' }, states: {",
    ...states,
    '} });',
    'const fleet = createFleet(large, { actions: { log() {} } });',
    `fleet.send(0, 'e${count - 1}');`,
    `fleet.send(0, 'e${count}'); // error: "e${count}"`,
  ];
}

/** Each state has an event, a payload and an action of its own, which runs on the transition or on the next entry. */
function machineWithPayloads(count, isOnEntry) {
  const each = (line) => Array.from({ length: count }, (_, i) => line(i));
  return [
    "import { createFleet, defineMachine, typed } from 'statefleet';",
    "const large = defineMachine({ initial: 's0', payloads: {",
    ...each((i) => `e${i}: ${i % 2 ? `typed<{ v${i}: string }>()` : `{ v${i}: 'f32' }`},`),
    '}, states: {',
    ...each((i) =>
      isOnEntry
        ? `s${i}: { entry: 'a${(i || count) - 1}', on: { e${i}: 's${(i + 1) % count}' } },`
        : `s${i}: { on: { e${i}: { target: 's${(i + 1) % count}', actions: 'a${i}' } } },`,
    ),
    '} });',
    'createFleet(large, { actions: {',
    ...each(
      (i) => `a${i}: (_id, _transition, payload) => payload${isOnEntry ? '?' : ''}.v${i ? `${i},` : '1, // error: v1'}`,
    ),
    '} });',
  ];
}

test('each alias is the compiler that it is meant to be', () => {
  expect(COMPILERS.map(({ version }) => /^\d+\.\d+/.exec(version)[0])).toEqual(['5.9', '6.0', '7.1']);
});

describe.each(COMPILERS)('TypeScript $version', ({ tsc }) => {
  async function check(folder, files, flags = ['--noEmit']) {
    const { errors, instantiations } = await compile(tsc, folder, files, [...FLAGS, ...flags]);
    return { surprises: surprises(errors, folder, files), instantiations };
  }

  function checkLines(lines) {
    const folder = join(makeProject(), 'module');
    writeFileSync(join(folder, 'lines.ts'), lines.join('\n'));
    return check(folder, ['lines.ts']);
  }

  test.each([
    ['strict', []],
    ['stricter', ['--exactOptionalPropertyTypes', '--noUncheckedIndexedAccess']],
  ])('with %s options, the fixtures have the errors that they mark, and no other', async (_name, flags) => {
    const result = await check(join(makeProject(), 'module'), FIXTURES, ['--noEmit', ...flags]);
    expect(result.surprises).toEqual([]);
    expect(result.instantiations).toBeLessThan(900_000);
  });

  test('exported machines keep their types in declarations, of ES modules and of CommonJS', async () => {
    const folder = makeProject();
    const inBoth = (files) => files.flatMap((file) => [`module/${file}`, `commonjs/${file}`]);
    const library = inBoth(['machines.ts']);
    expect((await check(folder, library, ['--declaration', '--emitDeclarationOnly'])).surprises).toEqual([]);
    for (const file of library) rmSync(join(folder, file));

    const users = inBoth(FIXTURES.filter((file) => file !== 'machines.ts'));
    expect((await check(folder, users)).surprises).toEqual([]);
  });

  test('states are checked 18 levels down', async () => {
    const nest = (depth) => (depth ? `{ initial: 'a', states: { a: ${nest(depth - 1)}, b: {} } }` : '{}');
    const result = await checkLines([
      "import { createFleet, defineMachine } from 'statefleet';",
      `const fleet = createFleet(defineMachine(${nest(18)}));`,
      `fleet.count('${'a.'.repeat(17)}b');`,
      `fleet.count('${'a.'.repeat(17)}c'); // error: a.c"`,
    ]);
    expect(result.surprises).toEqual([]);
  });

  test('a wrong type, a missing error and a wrong message are each noticed', async () => {
    const result = await checkLines([
      "import { typeOf } from './expect.js';",
      'typeOf(JSON.parse("1")).is<number>();',
      'typeOf(1).is<number>(); // error: Expected',
      'Math.abs("1"); // error: something else',
    ]);
    const places = result.surprises.map((surprise) => surprise.split(': ')[0]);
    expect(places.sort()).toEqual(['lines.ts:2', 'lines.ts:3', 'lines.ts:4']);
  });

  test('an import costs little, and the work of checking a machine grows in step with its states', async () => {
    const sources = [["import 'statefleet';"], largeMachine(100), largeMachine(200)];
    const results = await Promise.all(sources.map(checkLines));
    expect(results.flatMap((result) => result.surprises)).toEqual([]);
    const [bare, half, whole] = results.map((result) => result.instantiations);
    expect(bare).toBeLessThan(50_000);
    expect(whole).toBeLessThan(2.2 * half);
    expect(whole).toBeLessThan(600_000);
  });

  test.each([
    ['transitions', false],
    ['entry actions', true],
  ])('the work of typing the payloads of %s grows in step with them', async (_name, isOnEntry) => {
    const results = await Promise.all([100, 200].map((count) => checkLines(machineWithPayloads(count, isOnEntry))));
    expect(results.flatMap((result) => result.surprises)).toEqual([]);
    const [half, whole] = results.map((result) => result.instantiations);
    expect(whole).toBeLessThan(2.2 * half);
    expect(whole).toBeLessThan(600_000);
  });
});
