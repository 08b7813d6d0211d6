import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { run } from './support/install.js';

test('the installed package has the command', () => {
  const project = inject('project');
  writeFileSync(join(project, 'a.json'), `{ initial: 'a', states: { a: { type: 'final', entry: 'greet' } } }`);
  writeFileSync(join(project, 'b.scxml'), '<scxml><final id="b"/></scxml>');
  expect(run(project, 'npx', '--no', 'statefleet', 'check', 'a.json', 'b.scxml')).toBe(
    'a.json: implement actions: "greet"\n2 files, 0 errors, 0 warnings\n',
  );
});
