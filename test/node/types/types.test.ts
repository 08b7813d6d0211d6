// Runs the compiler over the fixtures as a user would: in a project of their own, against the built package.

import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { compile, surprises } from './compiler.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const FIXTURES = ['names', 'definitions', 'options', 'open', 'reuse'];

let root = '';
beforeAll(() => {
  root = mkdtempSync(join(tmpdir(), 'statefleet-types-'));
  for (const part of ['package.json', 'dist']) {
    cpSync(here(`../../../${part}`), join(root, 'node_modules/statefleet', part), { recursive: true });
  }
});
afterAll(() => rmSync(root, { recursive: true }));

/** Copies the fixtures into a new project, and returns a function that gives the path of a file in it. */
function project(name, type = 'module') {
  const folder = join(root, name);
  mkdirSync(folder);
  cpSync(here('fixtures'), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ type }));
  return (file) => join(folder, `${file}.ts`);
}

describe.each([
  ['strict', {}],
  ['stricter', { exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true }],
])('with %s options', (name, options) => {
  let path = (file) => file;
  let program = null;
  beforeAll(() => {
    path = project(name);
    program = compile(FIXTURES.map(path), options);
  });

  test.each(['machines', ...FIXTURES])('%s.ts has the errors that it marks, and no other', (fixture) => {
    expect(surprises(program, path(fixture))).toEqual([]);
  });
});

test.each(['module', 'commonjs'])('exported machines keep their types in the declarations of a %s project', (type) => {
  const path = project(type, type);
  const library = compile([path('machines')], { declaration: true, emitDeclarationOnly: true });
  expect(surprises(library, path('machines'))).toEqual([]);
  library.emit();
  rmSync(path('machines'));

  const user = compile(FIXTURES.map(path));
  expect(['machines.d', ...FIXTURES].flatMap((fixture) => surprises(user, path(fixture)))).toEqual([]);
});

test('a wrong type, a missing error and a wrong message are each noticed', () => {
  const path = project('control')('control');
  const lines = [
    "import { typeOf } from './expect.js';",
    'typeOf(JSON.parse("1")).is<number>();',
    'typeOf(1).is<number>(); // error: Expected',
    'Math.abs("1"); // error: something else',
  ];
  writeFileSync(path, lines.join('\n'));
  const places = surprises(compile([path]), path).map((surprise) => surprise.split(': ')[0]);
  expect(places.sort()).toEqual(['control.ts:2', 'control.ts:3', 'control.ts:4']);
});

test('the work of checking a machine grows in step with its states', () => {
  const path = project('large');
  const instantiations = (count) => {
    const states = Array.from({ length: count }, (_, i) => {
      const next = `{ target: 's${(i + 1) % count}', guard: lt('hp', ${i}), actions: ['log', (id) => id] }`;
      return `s${i}: { tags: 't${i}', on: { e${i}: ${next}, back: '#large.s0' }, after: { 10: 's${i}' } },`;
    });
    const lines = [
      "import { createFleet, defineMachine, lt } from 'statefleet';",
      "const large = defineMachine({ id: 'large', initial: 's0', fields: { hp: 'f32' }, states: {",
      ...states,
      '} });',
      'const fleet = createFleet(large, { actions: { log() {} } });',
      `fleet.send(0, 'e${count - 1}');`,
      `fleet.send(0, 'e${count}'); // error: "e${count}"`,
    ];
    writeFileSync(path(count), lines.join('\n'));
    const program = compile([path(count)]);
    expect(surprises(program, path(count))).toEqual([]);
    return program.getInstantiationCount();
  };
  const [half, whole] = [100, 200].map(instantiations);
  expect(whole).toBeLessThan(2.2 * half);
  expect(whole).toBeLessThan(600_000);
});
