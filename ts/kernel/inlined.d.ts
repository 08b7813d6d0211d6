declare module '*.wasm' {
  /** The bytes, as rollup.config.mjs spells them. */
  const text: string;
  export default text;
}
