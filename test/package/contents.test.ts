import { copyFileSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { describe, expect, inject, test } from 'vitest';
import { COMPILERS, compile } from './support/compilers.js';
import { run, runTool, TARBALL } from './support/install.js';

const MAX_TARBALL_BYTES = 990_000;
const project = inject('project');
const installed = join(project, 'node_modules/statefleet');

describe('the tarball', () => {
  test('holds the build, the manual and the examples, and no other source', () => {
    const names = readdirSync(installed).filter((name) => !/^(README|LICENSE)/.test(name));
    expect(names).toEqual(['CHANGELOG.md', 'dist', 'docs', 'examples', 'package.json']);
  });

  test(`is at most ${MAX_TARBALL_BYTES} bytes`, () => {
    expect(statSync(join(project, TARBALL)).size).toBeLessThanOrEqual(MAX_TARBALL_BYTES);
  });

  test('inlines statefleet/kernel.wasm, byte for byte', () => {
    const script = `
      const { createFleet, defineMachine } = require('statefleet');
      const construct = (Module, [bytes]) => (process.stdout.write(Buffer.from(bytes).toString('hex')), new Module(bytes));
      WebAssembly.Module = new Proxy(WebAssembly.Module, { construct });
      createFleet(defineMachine({ initial: 'a', states: { a: {} } }), { backend: 'wasm' });`;
    expect(run(project, process.execPath, '--input-type=commonjs', '-e', script)).toBe(
      readFileSync(join(installed, 'dist/kernel.wasm'), 'hex'),
    );
  });

  test('is clean under publint', () => {
    expect(runTool(project, 'publint', 'run', TARBALL, '--strict')).toContain('All good');
  });

  test('is clean under are-the-types-wrong, in every resolution', () => {
    expect(runTool(project, 'attw', TARBALL, '--profile', 'strict', '--no-definitely-typed')).toContain(
      'No problems found',
    );
  });
});

describe.each(COMPILERS)('with TypeScript $version and no DOM or Node types', ({ version, tsc }) => {
  const resolutions = [
    ['node16', 'node16', ['typed.mts', 'typed.cts']],
    ['bundler', 'esnext', ['typed.ts']],
    // Deprecated in 6, and gone from 7.
    ...(version.startsWith('5.') ? [['node10', 'commonjs', ['typed.ts']]] : []),
  ];

  test.each(resolutions)('names are inferred under %s resolution', async (resolution, module, files) => {
    for (const file of files) if (file !== 'typed.ts') copyFileSync(join(project, 'typed.ts'), join(project, file));
    const flags = `--declaration --outDir types --lib es2022 --moduleResolution ${resolution} --module ${module}`;
    expect((await compile(tsc, project, files, flags.split(' '))).errors).toEqual([]);
  });
});

describe('the main entry, bundled', () => {
  const kernel = readFileSync(join(installed, 'dist/kernel.wasm'), 'base64');

  function bundle(names) {
    const { outputFiles, metafile } = buildSync({
      stdin: { contents: `export ${names} from 'statefleet'`, resolveDir: project },
      absWorkingDir: project,
      bundle: true,
      minify: true,
      format: 'esm',
      metafile: true,
      write: false,
    });
    const [{ text, contents }] = outputFiles;
    return { text, files: Object.keys(metafile.inputs), bytes: gzipSync(contents, { level: 9 }).length };
  }

  test('imports no dependency', () => {
    expect(bundle('*').files.filter((file) => !file.startsWith('node_modules/statefleet/dist/'))).toEqual(['<stdin>']);
  });

  // docs/limits.md gives the sizes. These ceilings keep them from growing unnoticed.
  test.each([
    ['{ defineMachine, createInstance }', 41_000, false, false],
    ['{ defineMachine, createInstance, createFleet }', 101_000, true, false],
    ['*', 133_000, true, true],
  ])(
    'with %s is at most %i bytes minified and gzipped; kernel: %s, parser: %s',
    (names, most, hasKernel, hasParser) => {
      const { text, bytes } = bundle(names);
      expect([text.includes(kernel), text.includes('gobbleToken')]).toEqual([hasKernel, hasParser]);
      expect(bytes).toBeLessThanOrEqual(most);
    },
  );
});
