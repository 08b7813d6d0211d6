// WebAssembly memory for blocks. No memory ever grows, so no view is ever detached.

import { SHARED_BYTES, SHARED_BYTES_WITH_PROGRAMS, STAGED_CODES, STAGED_IDS } from '../../assembly/layout.js';
import compileKernel from '../../build/kernel.wasm';
import { bytesIn, type Host, type Kernel, running, type Space, type Stretches, stagingIn } from './kernel.js';
import { type Memory, Slabs } from './slab.js';

const PAGE_BYTES = 2 ** 16;
const SLAB_BYTES = 2 ** 22;
const MAX_POOLED_BYTES = 2 ** 19;

/** By module. */
const slabs = /* @__PURE__ */ new WeakMap<object, Slabs>();
let inlined: WebAssembly.Module | undefined;
/** A failure is remembered, since each attempt under a Content-Security-Policy files a report. */
let failure: { error: unknown } | undefined;

const BASE64_DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

function decodeBase64(text: string): string {
  let bytes = '';
  let bits = 0;
  let bitCount = 0;
  for (const digit of text) {
    if (digit === '=') break;
    bits = (bits << 6) | BASE64_DIGITS.indexOf(digit);
    bitCount += 6;
    if (bitCount < 8) continue;
    bitCount -= 8;
    bytes += String.fromCharCode((bits >> bitCount) & 0xff);
  }
  return bytes;
}

/** Outside Node, @rollup/plugin-wasm calls `atob`. A host that lacks it, such as an audio worklet, has ours for the call. */
function compileOnAnyHost(): WebAssembly.Module {
  if (Reflect.has(globalThis, 'atob')) return compileKernel();
  globalThis.atob = decodeBase64;
  try {
    return compileKernel();
  } finally {
    Reflect.deleteProperty(globalThis, 'atob');
  }
}

function inlinedModule(): WebAssembly.Module {
  if (failure) throw failure.error;
  try {
    inlined ??= compileOnAnyHost();
  } catch (error) {
    failure = { error };
    throw error;
  }
  return inlined;
}

const host = {
  fillCell: (index: number): number => (running.host as Host).fillCell(index),
  writeSequel: (address: number): number => (running.host as Host).writeSequel(address),
  emptyPage: (address: number): void => (running.host as Host).emptyPage(address),
  read: (index: number, from: number, to: number, lanes: number, count: number): void =>
    (running.host as Host).read(index, from, to, lanes, count),
  handOver: (message: number, part: number, turns: number, values: number, count: number): void =>
    (running.host as Host).handOver(message, part, turns, values, count),
};

function instantiate(module: object, bytes: number, hasPrograms: boolean): Memory {
  const byteOffset = hasPrograms ? SHARED_BYTES_WITH_PROGRAMS : SHARED_BYTES;
  const pages = Math.ceil((byteOffset + bytes) / PAGE_BYTES);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  const kernel = new WebAssembly.Instance(module, { env: { memory }, host }).exports as unknown as Kernel;
  if (!kernel.selectIds) throw new Error('wasmModule is not statefleet/kernel.wasm');
  const { buffer } = memory;
  return {
    buffer,
    byteOffset,
    kernel,
    staging: stagingIn(buffer, STAGED_IDS, STAGED_CODES),
    backend: 'wasm',
  };
}

/** Throws whatever the host throws if it cannot compile or allocate. */
export function allocateWasm(bytes: Stretches, hasPrograms: boolean, module: object = inlinedModule()): Space {
  if (bytesIn(bytes) > MAX_POOLED_BYTES) {
    const memory = instantiate(module, bytesIn(bytes), hasPrograms);
    return { ...memory, byteOffsets: { own: memory.byteOffset, exposed: memory.byteOffset + bytes.own } };
  }
  const own = slabs.get(module) ?? new Slabs();
  slabs.set(module, own);
  return own.allocate(bytes, () => instantiate(module, SLAB_BYTES, true));
}
