// `statefleet check`: errors, findings and the names to implement.

import { SELF } from '../chart/links.js';
import type { Chart, StateNode } from '../chart/model.js';
import { findingsOf } from '../inspect/analyze.js';
import { Origins } from '../inspect/origins.js';
import { compiledOf } from '../table/machine.js';
import { positionFinder } from '../text/position.js';
import type { Request } from './arguments.js';
import { describeError, type MachineFile, nameOf, openMachine } from './files.js';

const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;

/** In the order of the file. */
function findingLines({ text, isVersion4, offsetOf }: MachineFile, chart: Chart): string[] {
  const origins = new Origins(chart);
  const states = new Map(chart.nodes.map((node) => [node.path, node]));
  const positionAt = positionFinder(text);
  return findingsOf(chart)
    .filter(({ kind }) => !(isVersion4 && kind === 'differs-from-xstate'))
    .map((finding) => ({ ...finding, offset: offsetOf(origins, states.get(finding.path) as StateNode, finding.at) }))
    .sort((a, b) => a.offset - b.offset)
    .map(({ offset, kind, message }) => `${positionAt(offset).join(':')}: warning: ${message} [${kind}]`);
}

/** By the option of `createFleet` that takes them. */
function namesToImplement({ callbacks, definition, messages, fields }: Chart): string[] {
  const groups = ['actions', 'guards', 'delays', 'actors'].flatMap((option) => {
    const names = callbacks
      .filter((callback) => callback.option === option && !callback.inline)
      .map(({ name }) => JSON.stringify(name));
    return names.length ? `${option}: ${names.join(', ')}` : [];
  });
  // A ref field leads into its own fleet by default.
  const implied = [SELF, ...fields.filter(({ type }) => type === 'ref').map(({ name }) => name)];
  const links = [...new Set(messages.map(({ link }) => link))].filter((link) => !implied.includes(link));
  if (links.length) groups.push(`links: ${links.map((link) => JSON.stringify(link)).join(', ')}`);
  return typeof definition.context === 'string' ? [...groups, 'context'] : groups;
}

/** Returns whether every file passed. */
export function check({ files, options, isStrict }: Request): boolean {
  let errorCount = 0;
  let findingCount = 0;
  for (const file of files) {
    try {
      const opened = openMachine(file, options);
      const { chart } = compiledOf(opened.machine);
      const findings = findingLines(opened, chart);
      findingCount += findings.length;
      for (const line of findings) console.log(`${nameOf(file)}:${line}`);
      for (const line of namesToImplement(chart)) console.log(`${nameOf(file)}: implement ${line}`);
    } catch (error) {
      errorCount++;
      console.log(describeError(file, error));
    }
  }
  console.log(`${count(files.length, 'file')}, ${count(errorCount, 'error')}, ${count(findingCount, 'warning')}`);
  return !errorCount && !(isStrict && findingCount);
}
