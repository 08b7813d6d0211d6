// Every TypeScript block of the README and the manual compiles by itself against the built package, and runs.

import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import ts from 'typescript';
import { afterAll, beforeAll, expect, test } from 'vitest';

const TS_BLOCK = /^( *)```(?:ts|typescript)\b.*\n([\s\S]*?)^\1```/gm;

function blocksOf(page) {
  const text = readFileSync(page, 'utf8').replaceAll('\r\n', '\n');
  return [...text.matchAll(TS_BLOCK)].map((match) => {
    const line = text.slice(0, match.index).split('\n').length;
    // Padded, so that a line in an error is a line of the page.
    return { where: `${page}:${line}`, name: `${basename(page, '.md')}-${line}`, code: '\n'.repeat(line) + match[2] };
  });
}

const pages = [...readdirSync('.'), ...readdirSync('docs').map((name) => `docs/${name}`)];
const blocks = pages.filter((page) => page.endsWith('.md')).flatMap(blocksOf);
let folder;
let program;

beforeAll(() => {
  // Inside the checkout, where 'statefleet' resolves to dist/ through the package's own exports.
  mkdirSync('build', { recursive: true });
  folder = resolve(mkdtempSync('build/docs-'));
  const files = blocks.map(({ name, code }) => {
    writeFileSync(join(folder, `${name}.mts`), code);
    return join(folder, `${name}.mts`);
  });
  program = ts.createProgram(files, {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    skipLibCheck: true,
  });
});

afterAll(() => rmSync(folder, { recursive: true, force: true }));

test('the README has a block to check', () => {
  expect(blocksOf('README.md')).not.toEqual([]);
});

test.each(blocks)('$where compiles and runs', ({ name }) => {
  const source = program.getSourceFile(join(folder, `${name}.mts`));
  const host = { getCanonicalFileName: String, getCurrentDirectory: () => folder, getNewLine: () => '\n' };
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program, source), host)).toBe('');

  program.emit(source);
  const { status, stderr } = spawnSync(process.execPath, [`${name}.mjs`], {
    cwd: folder,
    encoding: 'utf8',
    timeout: 60_000,
  });
  expect(status, stderr).toBe(0);
});
