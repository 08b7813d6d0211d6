import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { buildSync, transformSync } from 'esbuild';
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
const external = [...Object.keys({ ...dependencies, ...peerDependencies }), /^node:/];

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
  expr: 'ts/expr/index.ts',
  checkpoint: 'ts/entities/checkpoint.ts',
};

function manualChunks(id, { getModuleInfo }) {
  if (id === resolve(KERNEL)) return 'machine';
  return Object.keys(LAYERS).find((layer) => {
    const reached = new Set([resolve(LAYERS[layer])]);
    for (const one of reached) for (const imported of getModuleInfo(one).importedIds) reached.add(imported);
    return reached.has(id);
  });
}

/**
 * The text that ts/kernel/wasm.ts decodes. It is a fifth shorter than base 64. It also spells each byte alike wherever it
 * stands, and so compresses a quarter better.
 */
export function spellKernel(bytes) {
  const [FIRST_DIGIT, DIGITS] = [35, 92];
  const counts = new Array(256).fill(0);
  for (const byte of bytes) counts[byte]++;
  const ranked = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  // In order, the list itself compresses better.
  const common = ranked.slice(0, DIGITS).sort((a, b) => a - b);
  const spell = (byte) => (common.includes(byte) ? String.fromCharCode(FIRST_DIGIT + common.indexOf(byte)) : ' ');
  return {
    digits: Array.from(bytes, spell).join(''),
    common: ' '.repeat(FIRST_DIGIT) + String.fromCharCode(...common),
    rare: String.fromCharCode(...bytes.filter((byte) => !common.includes(byte))),
  };
}

/** A server may give a script any character set, and they all agree on ASCII. */
const inAscii = (code) => code.replace(/[\x7f-\xff]/g, (char) => `\\x${char.charCodeAt(0).toString(16)}`);

/** Imports the kernel as text. */
export const inlineKernel = () => ({
  name: 'inline-kernel',
  load: (id) =>
    id.endsWith(KERNEL) ? `export default ${inAscii(JSON.stringify(spellKernel(readFileSync(id))))};` : null,
});

/**
 * The kernel's text opens the first layer, and so any bundle that uses it. In the middle it would part code that compresses
 * well together, which costs 0.6 kB.
 */
const kernelFirst = {
  name: 'kernel-first',
  renderChunk(code) {
    const [text] = code.match(/^var kernelText = .*\n/m) ?? [];
    return text ? code.replace(text, '').replace(/^("use strict";\n)?/, (start) => start + text) : null;
  },
};

const ONLY_CONSTANTS = /(assembly.\w+|limits)\.ts$/;
const constantsByPath = new Map();

/** All the exports of a file that has only constants, and of any other those that are written as integers. */
function readConstants(path) {
  if (!ONLY_CONSTANTS.test(path)) {
    const found = readFileSync(path, 'utf8').matchAll(/^export const (\w+) = (-?\d+);$/gm);
    return new Map(Array.from(found, ([, name, value]) => [name, value]));
  }
  const module = {};
  const [{ text }] = buildSync({ entryPoints: [path], bundle: true, format: 'cjs', write: false }).outputFiles;
  new Function('module', text)(module);
  return new Map(Object.entries(module.exports));
}

/**
 * Writes constants as numbers: those that are imported, and those that one chunk has to itself. V8 would read and check
 * one on every use, if it came from another chunk or a bundler made it a variable. Pays in the fallback benchmarks.
 */
const inlineConstants = {
  name: 'inline-constants',
  transform(code, id) {
    if (!id.endsWith('.ts')) return null;
    const define = {};
    const rest = code.replace(/^import \{([^}]*)\} from "(\..*)\.js";/gm, (_, list, file) => {
      const path = resolve(id, '..', `${file}.ts`);
      if (!constantsByPath.has(path)) constantsByPath.set(path, readConstants(path));
      const constants = constantsByPath.get(path);
      const names = list.split(',').map((name) => name.trim());
      for (const name of names) if (constants.has(name)) define[name] = String(constants.get(name));
      const others = names.filter((name) => !constants.has(name));
      return others.length ? `import { ${others.join(', ')} } from "${file}.js";` : '';
    });
    return Object.keys(define).length ? transformSync(rest, { define }).code : null;
  },
  renderChunk(code) {
    const define = {};
    const exported = new Set(code.match(/^export \{.*/m)?.[0].match(/[\w$]+/g));
    const rest = code.replace(/^const ([A-Z][A-Z\d_$]*) = ([-+*/<|()\w$ ]+);$/gm, (statement, name, text) => {
      const formula = text.replace(/[A-Z][A-Z\d_$]*/g, (other) => `(${define[other]})`);
      // Any letter but an exponent's belongs to something that is no number.
      if (exported.has(name) || /[a-df-z]/.test(formula)) return statement;
      define[name] = String(new Function(`return ${formula}`)());
      return '';
    });
    return transformSync(rest, { define }).code;
  },
};

/** A constructor sets every read-only field that has no initial value, so declaring those too would only take bytes. */
const dropDeclarations = {
  name: 'drop-declarations',
  transform: (code, id) => (id.endsWith('.ts') ? code.replace(/^ {2}readonly \w+: [^=\n]+;$/gm, '') : null),
};

/** What a host that imports `statefleet/kernel.wasm` as a module gets. */
const KERNEL_TYPE = '/** The compiled kernel, for the `wasmModule` option. */\ndeclare const kernel: object;\n';

/** jsep is inlined so that the main entry has no dependency, and js-tokens because it has no CommonJS build. */
const inlineParsers = () => nodeResolve({ resolveOnly: ['js-tokens', 'jsep'] });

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
    external: [...external, /^node:/],
    plugins: [
      assets,
      inlineKernel(),
      dropDeclarations,
      esbuild({ target: 'es2022', sourceMap: false }),
      inlineConstants,
      kernelFirst,
      inlineParsers(),
    ],
    output: [output('es', 'js'), output('cjs', 'cjs')].map((options) => ({ ...options, manualChunks })),
  },
  { input, external, plugins: [dts()], output: [output('es', 'd.ts'), output('es', 'd.cts')] },
];
