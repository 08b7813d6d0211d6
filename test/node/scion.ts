// SCION, an independent interpreter of SCXML with a real ECMAScript data model. It is published as a bundle for browsers.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { JSDOM } from 'jsdom';

const { resolve } = createRequire(import.meta.url);
const { window } = new JSDOM('', { runScripts: 'outside-only' });
for (const script of ['regenerator-runtime', 'scxml/dist/scxml.js']) window.eval(readFileSync(resolve(script), 'utf8'));
const scion = window.scion.scxml;

const call = (start) =>
  new Promise((done, fail) =>
    start((error, result) => (error ? fail(new Error(JSON.stringify(error))) : done(result))),
  );

/** `logged` gets the label of each `<log>`. */
export async function startScion(text) {
  const model = await call((done) => scion.documentStringToModel('chart.scxml', text, done));
  const logged = [];
  const console = { log: (label) => logged.push(label) };
  const chart = new scion.core.Statechart(await call((done) => model.prepare(done)), { console });
  chart.start();
  return {
    logged,
    send: (name, data) => chart.gen({ name, data }),
    leaves: () => [...chart.getConfiguration()].sort(),
    data: () => chart.getSnapshot()[3],
  };
}
