// WebAssembly memory for blocks.
//
// A process has address space for only some thousands of memories, so small blocks are cut from a shared slab. Nothing
// in a slab is ever reused and no memory ever grows: a view stays valid and can never reach another fleet's data. The
// collector frees a slab when its last fleet is gone.

import { SHARED_BYTES, SHARED_BYTES_WITH_PROGRAMS, STAGED_CODES, STAGED_IDS } from '../../assembly/layout.js';
import kernelText from '../../build/kernel.wasm';
import { type Host, type Kernel, running, type Space, stagingIn } from './kernel.js';

const PAGE_BYTES = 2 ** 16;
const SLAB_BYTES = 2 ** 22;
const MAX_POOLED_BYTES = 2 ** 19;

/** By module: the unused rest of its current slab. */
const slabs = /* @__PURE__ */ new WeakMap<object, Space>();
let inlined: WebAssembly.Module | undefined;
/** A failure is remembered, since each attempt under a Content-Security-Policy files a report. */
let failure: { error: unknown } | undefined;

/** It runs once, cold, so built-in functions do the work: a loop takes three times as long. Pays in the startup benchmark. */
function decodeKernel({ digits, common, rare }: typeof kernelText): Uint8Array<ArrayBuffer> {
  const codes = globalThis.TextEncoder
    ? new TextEncoder().encode(digits)
    : Uint8Array.from(digits, (digit) => digit.charCodeAt(0));
  const bytes = codes.map(common.charCodeAt.bind(common));
  for (let i = 0, at = -1; i < rare.length; i++) {
    at = digits.indexOf(' ', at + 1);
    bytes[at] = rare.charCodeAt(i);
  }
  return bytes;
}

function inlinedModule(): WebAssembly.Module {
  if (failure) throw failure.error;
  try {
    inlined ??= new WebAssembly.Module(decodeKernel(kernelText));
  } catch (error) {
    failure = { error };
    throw error;
  }
  return inlined;
}

const host = {
  fillCell: (index: number): number => (running.host as Host).fillCell(index),
  link: (address: number): number => (running.host as Host).link(address),
  emptyPage: (address: number): void => (running.host as Host).emptyPage(address),
};

function instantiate(module: object, bytes: number, hasPrograms: boolean): Space {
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
export function allocateWasm(bytes: number, hasPrograms: boolean, module: object = inlinedModule()): Space {
  if (bytes > MAX_POOLED_BYTES) return instantiate(module, bytes, hasPrograms);
  let space = slabs.get(module);
  if (!space || space.byteOffset + bytes > space.buffer.byteLength) space = instantiate(module, SLAB_BYTES, true);
  slabs.set(module, { ...space, byteOffset: space.byteOffset + bytes });
  return space;
}
