import wasmModule from 'statefleet/kernel.wasm';
import { useFormats } from './formats.js';
import { simulate } from './scenario.js';

export default {
  test() {
    console.log(JSON.stringify({ ...simulate({ wasmModule }), formats: useFormats(), withoutModule: simulate() }));
  },
};
