import { existsSync, readFileSync } from 'node:fs';
import { wasm } from '@rollup/plugin-wasm';
import { dts } from 'rollup-plugin-dts';
import esbuild from 'rollup-plugin-esbuild';

const KERNEL = 'build/kernel.wasm';
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

const input = Object.fromEntries(
  Object.entries({
    index: 'ts/index.ts',
    load: 'ts/load/index.ts',
    scxml: 'ts/scxml/index.ts',
    inspect: 'ts/inspect/index.ts',
  }).filter(([, file]) => existsSync(file)),
);
const external = Object.keys(dependencies);

/** The entry points share chunks, so that they share one error class. */
const output = (format, extension) => ({
  dir: 'dist',
  format,
  entryFileNames: `[name].${extension}`,
  chunkFileNames: `shared/[name].${extension}`,
});

export const inlineKernel = () => wasm({ targetEnv: 'auto-inline', sync: [KERNEL] });

const distribution = {
  name: 'distribution',
  buildStart() {
    if (existsSync('ts/load/schema.json'))
      this.emitFile({ type: 'asset', fileName: 'schema.json', source: readFileSync('ts/load/schema.json') });
    this.emitFile({ type: 'asset', fileName: 'kernel.wasm', source: readFileSync(KERNEL) });
  },
};

export default [
  {
    input,
    external,
    plugins: [distribution, inlineKernel(), esbuild({ target: 'es2022' })],
    output: [output('es', 'js'), output('cjs', 'cjs')],
  },
  { input, external, plugins: [dts()], output: [output('es', 'd.ts'), output('es', 'd.cts')] },
];
