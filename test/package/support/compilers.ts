// Runs each supported TypeScript as a command, which is the one interface that they share.

import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from './install.js';

/** By folder, since all three packages claim `node_modules/.bin/tsc`. */
export const COMPILERS = ['typescript', 'typescript-6', 'typescript-7'].map((name) => {
  const folder = join(CHECKOUT, 'node_modules', name);
  const { version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return { version, tsc: join(folder, 'bin/tsc') };
});

const FLAGS = '--strict --target es2022 --skipDefaultLibCheck --pretty false --extendedDiagnostics'.split(' ');
const ERROR = /^(?:(.+)\((\d+),\d+\): )?error (TS\d+: .*(?:\n .*)*)/gm;
const MARKER = /\/\/ error: (.*)/;

/** Resolves to the errors in any file, the package's declarations included, and to a measure of the work done. */
export async function compile(tsc, cwd, files, flags) {
  const output = await new Promise((resolve) => {
    execFile(process.execPath, [tsc, ...FLAGS, ...flags, ...files], { cwd }, (_, out, err) => resolve(out + err));
  });
  const instantiations = /^Instantiations: +(\d+)/m.exec(output)?.[1];
  if (!instantiations) throw new Error(`The compiler did not finish:\n${output}`);
  const errors = [...output.matchAll(ERROR)].map(([, file, line, message]) => ({ place: `${file}:${line}`, message }));
  return { errors, instantiations: Number(instantiations) };
}

/** Where errors and files disagree. A line must have an error if, and only if, it ends in `// error: text`. */
export function surprises(errors, cwd, files) {
  const expected = new Map();
  for (const file of files) {
    for (const [index, line] of readFileSync(join(cwd, file), 'utf8').split('\n').entries()) {
      const text = MARKER.exec(line)?.[1].trim();
      if (text) expected.set(`${file}:${index + 1}`, text);
    }
  }
  const unwanted = errors.filter(
    ({ place, message }) => !expected.has(place) || !message.includes(expected.get(place)),
  );
  const missing = [...expected]
    .filter(([place]) => !errors.some((error) => error.place === place))
    .map(([place, text]) => ({ place, message: `no error, expected ${text}` }));
  return [...unwanted, ...missing].map(({ place, message }) => `${place}: ${message}`);
}
