// Prints the costly globals that importing touches, and the globals that it adds.

const touched = [];
const known = new Set(Reflect.ownKeys(globalThis));
for (const name of ['WebAssembly', 'atob', 'fetch', 'setInterval', 'setTimeout']) {
  const value = globalThis[name];
  Object.defineProperty(globalThis, name, {
    get() {
      touched.push(name);
      return value;
    },
  });
}
const { createFleet, defineMachine } = await import('statefleet');
const atImport = [...touched, ...Reflect.ownKeys(globalThis).filter((name) => !known.has(name))];
const machine = defineMachine({ initial: 'a', states: { a: {} } });
createFleet(machine, { size: 100_000, backend: 'js' });
const onFallback = [...touched];
createFleet(machine, { size: 100_000 });
console.log(JSON.stringify({ atImport, onFallback, onFirstUse: [...new Set(touched)] }));
