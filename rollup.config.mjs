import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { wasm } from '@rollup/plugin-wasm';
import { rolldown } from 'rolldown';
import { dts } from 'rollup-plugin-dts';
import esbuild from 'rollup-plugin-esbuild';

const KERNEL = 'build/kernel.wasm';
const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

const input = {
  index: 'ts/index.ts',
  load: 'ts/load/index.ts',
  scxml: 'ts/scxml/index.ts',
  inspect: 'ts/inspect/index.ts',
  keyed: 'ts/keyed/index.ts',
  durable: 'ts/durable/index.ts',
  nats: 'ts/nats/index.ts',
};
export const external = [...Object.keys({ ...dependencies, ...peerDependencies }), /^node:/];
/** jsep is inlined so that the main entry has no dependency, and js-tokens because it has no CommonJS build. */
export const PARSERS = ['js-tokens', 'jsep'];

/** The entry points share chunks, so that they share one error class. */
const output = (format, extension) => ({
  dir: 'dist',
  format,
  entryFileNames: `[name].${extension}`,
  chunkFileNames: `shared/[name].${extension}`,
  banner: ({ name }) => (name === 'cli' ? '#!/usr/bin/env node' : ''),
});

/** Each has what its file imports and no earlier one has, so that a bundler drops whole those that a program leaves unused. */
const LAYERS = {
  machine: 'ts/table/machine.ts',
  instance: 'ts/api/instance.ts',
  fleet: 'ts/api/fleet.ts',
  links: 'ts/links/links.ts',
  expr: 'ts/expr/index.ts',
  checkpoint: 'ts/entities/checkpoint.ts',
};

function manualChunks(id, { getModuleInfo }) {
  return Object.keys(LAYERS).find((layer) => {
    const reached = new Set([resolve(LAYERS[layer])]);
    for (const one of reached) for (const imported of getModuleInfo(one).importedIds) reached.add(imported);
    return reached.has(id);
  });
}

/** Imports the kernel as a function that compiles it, synchronously, from text in base 64. */
export const inlineKernel = () => wasm({ sync: [KERNEL], targetEnv: 'auto-inline' });

/** A constant that is computed from another takes one more pass than that one. */
export const inlineConst = { mode: 'all', pass: 10 };

/**
 * Loads each file as Rolldown compiles it with `inlineConst`, which Rollup lacks. V8 reads and checks an imported constant
 * on every use, and makes a jump table only for a `switch` over literals. Pays in the fallback benchmarks.
 */
function inlineConstants() {
  let codeByPath;
  return {
    name: 'inline-constants',
    async buildStart(options) {
      const bundle = await rolldown({
        input: Object.values(options.input),
        external: [...external, ...PARSERS, /\.wasm$/],
        makeAbsoluteExternalsRelative: false,
        optimization: { inlineConst },
      });
      const { output: files } = await bundle.generate({ preserveModules: true });
      await bundle.close();
      codeByPath = new Map(files.map((file) => [file.facadeModuleId, file.code]));
    },
    load: (path) => codeByPath.get(path),
  };
}

/** What a host that imports `statefleet/kernel.wasm` as a module gets. */
const KERNEL_TYPE = '/** The compiled kernel, for the `wasmModule` option. */\ndeclare const kernel: object;\n';

const assets = {
  name: 'assets',
  buildStart() {
    const emit = (fileName, source) => this.emitFile({ type: 'asset', fileName, source });
    emit('schema.json', readFileSync('ts/load/schema.json'));
    emit('LICENSE.js-tokens.md', readFileSync('node_modules/js-tokens/LICENSE'));
    emit('LICENSE.jsep.md', readFileSync('node_modules/jsep/LICENSE'));
    emit('kernel.wasm', readFileSync(KERNEL));
    emit('kernel.d.ts', `${KERNEL_TYPE}export default kernel;\n`);
    emit('kernel.d.cts', `${KERNEL_TYPE}export = kernel;\n`);
  },
};

export default [
  {
    input: { ...input, cli: 'ts/cli/main.ts' },
    external,
    plugins: [
      assets,
      inlineKernel(),
      inlineConstants(),
      esbuild({ target: 'es2022', sourceMap: false }),
      nodeResolve({ resolveOnly: PARSERS }),
    ],
    output: [output('es', 'js'), output('cjs', 'cjs')].map((options) => ({ ...options, manualChunks })),
  },
  { input, external, plugins: [dts()], output: [output('es', 'd.ts'), output('es', 'd.cts')] },
];
