// The `statefleet` command.

import { StatefleetError } from '../errors.js';
import { toDot, toMermaid } from '../inspect/index.js';
import { HELP, type Request, readArguments } from './arguments.js';
import { check } from './check.js';
import { describeError, openMachine } from './files.js';

const FAILED = 1;
const MISUSED = 2;

function draw({ files: [file], options, format }: Request): boolean {
  try {
    const { machine } = openMachine(file, options);
    console.log((format === 'dot' ? toDot : toMermaid)(machine).trimEnd());
    return true;
  } catch (error) {
    console.error(describeError(file, error));
    return false;
  }
}

function run(words: string[]): number {
  let request: Request | undefined;
  try {
    request = readArguments(words);
  } catch (error) {
    if (!(error instanceof StatefleetError)) throw error;
    console.error(`statefleet: ${error.message}\nSee statefleet --help.`);
    return MISUSED;
  }
  if (request) return (request.command === 'check' ? check : draw)(request) ? 0 : FAILED;
  console.log(HELP);
  return 0;
}

process.exitCode = run(process.argv.slice(2));
