// Runs the built command, so it needs `npm run build` first.

import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineMachine } from 'statefleet';
import { toDot, toMermaid } from 'statefleet/inspect';
import { fromJSON } from 'statefleet/load';
import { afterAll, expect, test } from 'vitest';

const COMMAND = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const FILES = {
  'door.json': `{
  context: '{{initial}}',
  initial: 'shut',
  states: {
    shut: { on: { push: [
      { target: 'open', actions: 'creak' },
      { target: 'shut', guard: 'locked' } ] } },
    open: { after: { slowly: 'shut' } },
    lost: { type: 'final' },
  },
}`,
  'lamp.xml': `<scxml xmlns="http://www.w3.org/2005/07/scxml">
  <state id="off">
    <transition cond="dark" target="on"/>
    <transition event="flip" target="on"/>
    <transition event="flip" target="off"/>
  </state>
  <state id="on"><transition event="flip" target="off"/></state>
  <final/>
</scxml>`,
  'typo.json': `{ initial: 'a',\n  states: { a: { on: { go: 'aa' } } } }`,
  'code.json': `{ initial: 'a', states: { a: { type: 'final', entry: { type: 'xstate.assign' } } } }`,
  'mouse.json': `{ initial: 'a', states: { a: { on: { 'mouse.*': 'b' } }, b: { type: 'final' } } }`,
};
const folder = mkdtempSync(join(tmpdir(), 'statefleet-'));
for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
afterAll(() => rmSync(folder, { recursive: true }));

function run(line, input) {
  const words = line.split(' ').filter(Boolean);
  const { status, stdout, stderr } = spawnSync(process.execPath, [COMMAND, ...words], {
    cwd: folder,
    encoding: 'utf8',
    input,
  });
  return { status, stdout, stderr };
}

test('check places findings in both formats, lists the names, and passes', () => {
  const { status, stdout } = run('check door.json lamp.xml');
  expect(stdout.replace(/warning: .* \[/g, '[').split('\n')).toEqual([
    'door.json:7:7: [shadowed]',
    'door.json:9:5: [unreachable]',
    'door.json: implement actions: "creak"',
    'door.json: implement guards: "locked"',
    'door.json: implement delays: "slowly"',
    'door.json: implement context',
    'lamp.xml:5:5: [shadowed]',
    'lamp.xml:8:3: [unreachable]',
    'lamp.xml: implement guards: "dark"',
    '2 files, 0 errors, 4 warnings',
    '',
  ]);
  expect([status, run('check --strict door.json').status]).toEqual([0, 1]);
});

test('check goes on after an error, and fails', () => {
  const { status, stdout } = run('check typo.json gone.json . - mouse.json', '<scxml>\n<stat/></scxml>');
  expect(stdout.split('\n')).toEqual([
    'typo.json:2:24: error: states.a.on.go: unknown target "aa", did you mean "a"?',
    'gone.json: error: cannot be read: no such file or directory',
    '.: error: cannot be read: it is a folder; name the files in it',
    expect.stringMatching(/^<stdin>:2:1: error: <stat>/),
    '5 files, 4 errors, 0 warnings',
    '',
  ]);
  expect(status).toBe(1);
});

test("the readers' options are flags, also in their advice", () => {
  expect(run('check code.json').stdout).toContain('read the file with --code callbacks\n');
  expect(run('check code.json --code callbacks').stdout).toContain('implement actions: "assign:states.a.entry"');
  expect(run('check --xstate=4 mouse.json')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('--xstate 5'),
  });
});

test('draw prints the diagram alone', () => {
  const machine = defineMachine(fromJSON(FILES['door.json']));
  expect(run('draw door.json').stdout.trim()).toBe(toMermaid(machine).trim());
  expect(run('draw --format dot -', FILES['door.json']).stdout.trim()).toBe(toDot(machine).trim());
  expect(run('draw typo.json')).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(/^typo.json:2:24: /) });
});

test('--help prints the usage', () => {
  expect(run('check --help')).toMatchObject({ status: 0, stdout: expect.stringContaining('statefleet draw FILE') });
});

test.each([
  ['', 'expected a command'],
  ['chek door.json', 'did you mean "check"'],
  ['check', 'check needs a file'],
  ['check --strickt door.json', 'did you mean "--strict"'],
  ['check --code door.json', '--code takes callbacks, got "door.json"'],
  ['check --format dot door.json', '--format is not an option of check'],
  ['draw door.json lamp.xml', 'draw takes one file'],
])('"%s" is a misuse', (line, message) => {
  expect(run(line)).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test('check lists the links that the options must give', () => {
  const entry = ['near', 'self', 'target', 'near'].map((link) => ({
    type: 'statefleet.sendTo',
    params: { link, event: 'go' },
  }));
  const file = {
    fields: { target: 'ref' },
    initial: 'a',
    states: { a: { entry, on: { go: 'b' } }, b: { type: 'final' } },
  };
  expect(run('check -', JSON.stringify(file)).stdout).toMatch(/links: "near"$/m);
});
