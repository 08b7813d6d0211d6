declare module '*.wasm' {
  /** The bytes, in base 64. */
  const text: string;
  export default text;
}
