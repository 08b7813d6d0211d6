// What the programs in test/package/consumer must report.

import { run } from './install.js';

export const FORMATS = {
  states: ['lit', 'lit'],
  drawn: true,
  keyed: ['lit', 'off'],
  ownErrors: [true, true, true, true],
};

export const runNode = (project, ...args) => JSON.parse(run(project, process.execPath, ...args));

/** The scenario's results on the fallback in this Node, which every other host and backend must match. */
export function referenceResults(project) {
  const script = `import { simulate } from './scenario.js'; console.log(JSON.stringify(simulate({ backend: 'js' })))`;
  return runNode(project, '--input-type=module', '--eval', script).results;
}
