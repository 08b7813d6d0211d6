import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, inject, onTestFinished, test } from 'vitest';
import { FORMATS, referenceResults, runNode } from './support/expected.js';
import { CHECKOUT, installInto, makeFolder, removeFolder, run } from './support/install.js';

/** Commits the working tree to a new repository, so that the test sees uncommitted changes too. */
function copyToRepository(repository) {
  const files = run(CHECKOUT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files) {
    if (file && existsSync(join(CHECKOUT, file))) cpSync(join(CHECKOUT, file), join(repository, file));
  }
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgSign=false'];
  run(repository, 'git', 'init');
  run(repository, 'git', 'add', '.');
  run(repository, 'git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--message', 'Copy');
}

test('installs from a git URL, building itself, and runs on WebAssembly', () => {
  const folder = makeFolder();
  onTestFinished(() => removeFolder(folder));
  const [repository, project] = [join(folder, 'repository'), join(folder, 'project')];
  copyToRepository(repository);

  installInto(project, `git+${pathToFileURL(repository)}`);

  const results = referenceResults(inject('project'));
  expect(runNode(project, 'main.js')).toEqual({ backend: 'wasm', results, formats: FORMATS });
});
