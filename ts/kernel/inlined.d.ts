declare module '*.wasm' {
  /** Written by @rollup/plugin-wasm. Decodes and compiles the inlined bytes, on every call. */
  export default function compile(): WebAssembly.Module;
}
