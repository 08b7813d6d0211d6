declare module '*.wasm' {
  /** The bytes, as rollup.config.mjs spells them. */
  const text: {
    /** A character for each byte, or a space for a rare one. */
    readonly digits: string;
    /** By the code of a digit: its byte, as a character. */
    readonly common: string;
    /** The byte of each space in turn, as a character. */
    readonly rare: string;
  };
  export default text;
}
