declare module '*.wasm' {
  /** Compiles the inlined bytes, synchronously. */
  export default function compile(): WebAssembly.Module;
}
