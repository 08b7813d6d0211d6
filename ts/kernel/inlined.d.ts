declare module '*.wasm' {
  /** The bytes, in hexadecimal. */
  const text: string;
  export default text;
}
