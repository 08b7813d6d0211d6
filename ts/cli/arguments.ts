// From the words of a command line to what it asks for.

import { parseArgs } from 'node:util';
import { fail, unknownName } from '../errors.js';
import type { JSONOptions } from '../load/index.js';

export const HELP = `Usage:
  statefleet check FILE...   Print errors, findings and the names to implement
  statefleet draw FILE       Print a diagram

A FILE is XState JSON, JSON5, an adjacency list or SCXML. "-" is standard input.

Options:
  --code callbacks           Read code in a file as named actions, guards and actors
  --xstate 4|5               The version of XState that a JSON file was written for
  --strict                   check: fail on findings too
  --format mermaid|dot       draw: the language of the diagram (default: mermaid)
  -h, --help                 Print this text

Exit status: 0 if all is well, 1 if a file has an error, 2 if the command line has one.`;

export interface Request {
  readonly command: 'check' | 'draw';
  readonly files: readonly string[];
  readonly options: JSONOptions;
  readonly isStrict: boolean;
  readonly format: string | undefined;
}

/** With the values that each takes. */
const FLAGS = new Map<string, readonly string[]>([
  ['--code', ['callbacks']],
  ['--xstate', ['4', '5']],
  ['--format', ['mermaid', 'dot']],
  ['--strict', []],
]);

function refuse(problem: string): never {
  fail('INVALID_ARGUMENT', problem);
}

/** Nothing, if help is asked for. */
export function readArguments(args: string[]): Request | undefined {
  const valued = [...FLAGS]
    .filter(([, choices]) => choices.length)
    .map(([flag]) => [flag.slice(2), { type: 'string' }]);
  const { tokens, positionals } = parseArgs({ args, options: Object.fromEntries(valued), strict: false, tokens: true });
  const flags = new Map(tokens.flatMap((token) => (token.kind === 'option' ? [[token.rawName, token.value]] : [])));
  const [command, ...files] = positionals;
  if (flags.has('--help') || flags.has('-h') || command === 'help') return undefined;
  for (const [flag, value] of flags) {
    const choices = FLAGS.get(flag) ?? refuse(unknownName('option', flag, FLAGS.keys()));
    if (choices.length ? choices.includes(value as string) : value === undefined) continue;
    refuse(`${flag} takes ${choices.join(' or ') || 'no value'}${value === undefined ? '' : `, got "${value}"`}`);
  }
  if (command === undefined) refuse('expected a command: check or draw');
  if (command !== 'check' && command !== 'draw') refuse(unknownName('command', command, ['check', 'draw']));
  const foreign = command === 'check' ? '--format' : '--strict';
  if (flags.has(foreign)) refuse(`${foreign} is not an option of ${command}`);
  if (!files.length) refuse(`${command} needs a file`);
  if (command === 'draw' && files.length > 1) refuse(`draw takes one file, got ${files.length}`);
  const options = { code: flags.get('--code'), xstate: Number(flags.get('--xstate')) || undefined } as JSONOptions;
  return { command, files, options, isStrict: flags.has('--strict'), format: flags.get('--format') };
}
