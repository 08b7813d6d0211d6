import { report } from './report.js';
import { simulate } from './scenario.js';

report(async () => {
  const wasmModule = await WebAssembly.compileStreaming(fetch('/node_modules/statefleet/dist/kernel.wasm'));
  // From here on, only the given module can put a fleet on WebAssembly.
  WebAssembly.Module = new Proxy(WebAssembly.Module, {
    construct() {
      throw new Error('Compiling is forbidden');
    },
  });
  return simulate({ wasmModule });
});
