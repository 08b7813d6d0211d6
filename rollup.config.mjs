import { readFileSync } from 'node:fs';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { dts } from 'rollup-plugin-dts';
import esbuild from 'rollup-plugin-esbuild';

const KERNEL = 'build/kernel.wasm';
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

const input = {
  index: 'ts/index.ts',
  load: 'ts/load/index.ts',
  scxml: 'ts/scxml/index.ts',
  inspect: 'ts/inspect/index.ts',
};
const external = Object.keys(dependencies);

/** The entry points share chunks, so that they share one error class. */
const output = (format, extension) => ({
  dir: 'dist',
  format,
  entryFileNames: `[name].${extension}`,
  chunkFileNames: `shared/[name].${extension}`,
});

/** Imports the kernel as text in base 64. */
export const inlineKernel = () => ({
  name: 'inline-kernel',
  load: (id) => (id.endsWith(KERNEL) ? `export default '${readFileSync(id, 'base64')}';` : null),
});

/** What a host that imports `statefleet/kernel.wasm` as a module gets. */
const KERNEL_TYPE = '/** The compiled kernel, for the `wasmModule` option. */\ndeclare const kernel: object;\n';

/** Its CommonJS build hides its imports from bundlers, which then make a broken bundle. So its ES build is inlined. */
const inlineJsonParser = () => nodeResolve({ resolveOnly: ['jsonc-parser', 'jsep'] });

const assets = {
  name: 'assets',
  buildStart() {
    const emit = (fileName, source) => this.emitFile({ type: 'asset', fileName, source });
    emit('schema.json', readFileSync('ts/load/schema.json'));
    emit('LICENSE.jsonc-parser.md', readFileSync('node_modules/jsonc-parser/LICENSE.md'));
    emit('kernel.wasm', readFileSync(KERNEL));
    emit('kernel.d.ts', `${KERNEL_TYPE}export default kernel;\n`);
    emit('kernel.d.cts', `${KERNEL_TYPE}export = kernel;\n`);
  },
};

export default [
  {
    input,
    external,
    plugins: [assets, inlineKernel(), esbuild({ target: 'es2022' }), inlineJsonParser()],
    output: [output('es', 'js'), output('cjs', 'cjs')],
  },
  { input, external, plugins: [dts()], output: [output('es', 'd.ts'), output('es', 'd.cts')] },
];
