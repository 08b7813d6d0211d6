// Replays a CSV event log against a JSON machine. See README.md, or run with --help.

import { run } from './cli.js';
import { InputError } from './input-error.js';

try {
  console.log(run(process.argv.slice(2)));
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
