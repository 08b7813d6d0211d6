// From command-line arguments to the text to print.

import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { defineMachine } from 'statefleet';
import { fromJSON } from 'statefleet/load';
import { decode } from './decode.js';
import { InputError, refuse } from './input-error.js';
import { readLog } from './log.js';
import { replay } from './replay.js';
import { report } from './report.js';

const USAGE = `Usage: tsx examples/conformance/main.ts [MACHINE.json LOG.csv] [options]

Replays an event log against a machine. With no files, it uses the sample.

  --case NAME, --activity NAME, --time NAME
                         The columns. By default "case", "activity" and "time".
  --file-order           Take the rows as they come, and read no time.
  --time-format PATTERN  For times other than year-month-day: a Luxon pattern such as "d/M/yyyy H:mm", or "number".
  --time-zone ZONE       For times without an offset, such as Europe/Paris.
  --encoding NAME        For a log that is not UTF-8 and has no byte-order mark, such as windows-1252.
  --delimiter TEXT       If it is not a comma, a semicolon, a tab or a bar.
  --pass GUARD, --fail GUARD
                         The answer of a named guard. Repeat for each.
  --top N                How many deviations of each kind to list. By default 10.`;

const OPTIONS = {
  case: { type: 'string', default: 'case' },
  activity: { type: 'string', default: 'activity' },
  time: { type: 'string' },
  'file-order': { type: 'boolean' },
  'time-format': { type: 'string' },
  'time-zone': { type: 'string' },
  encoding: { type: 'string' },
  delimiter: { type: 'string' },
  pass: { type: 'string', multiple: true },
  fail: { type: 'string', multiple: true },
  top: { type: 'string', default: '10' },
  help: { type: 'boolean', short: 'h' },
} as const;

const SAMPLE = ['order.json', 'orders.csv'].map((name) => fileURLToPath(new URL(name, import.meta.url)));

function readArguments(args: string[]) {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    refuse(`${(error as Error).message}\n\n${USAGE}`);
  }
}

/** Puts the file's name before whatever is wrong with it. */
function blaming<T>(file: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    // The file system's errors have a code, as the library's do.
    if (error instanceof InputError || (error instanceof Error && 'code' in error)) refuse(`${file}: ${error.message}`);
    throw error;
  }
}

export function run(args: string[]): string {
  const { values, positionals } = readArguments(args);
  if (values.help) return USAGE;
  const [machineFile, logFile, ...extra] = positionals.length ? positionals : SAMPLE;
  if (!logFile || extra.length) refuse(`expected two files, a machine and a log\n\n${USAGE}`);
  if (!/^[1-9]\d*$/.test(values.top)) refuse(`--top must be a whole number, 1 or more, got "${values.top}"`);
  const { pass = [], fail = [], 'time-format': timeFormat, 'time-zone': timeZone } = values;
  const both = pass.find((name) => fail.includes(name));
  if (both !== undefined) refuse(`the guard "${both}" is given to both --pass and --fail; choose one`);
  if (values['file-order'] && (values.time ?? timeFormat ?? timeZone) !== undefined) {
    refuse('--file-order reads no time; drop it, or drop the options about time');
  }

  const machine = blaming(machineFile, () => defineMachine(fromJSON(readFileSync(machineFile))));
  const time = values['file-order'] ? undefined : (values.time ?? 'time');
  const columns = { case: values.case, activity: values.activity, time };
  const log = blaming(logFile, () =>
    readLog(decode(readFileSync(logFile), values.encoding), {
      columns,
      delimiter: values.delimiter,
      timeFormat,
      timeZone,
    }),
  );
  const guards = new Map([...pass, ...fail].map((name) => [name, pass.includes(name)]));
  const text = report(
    blaming(machineFile, () => replay(machine, log, guards)),
    Number(values.top),
  );
  const waits = /"(after|delay|invoke)":/.test(JSON.stringify(machine.definition));
  return waits ? `${text}\n\nNote: in a replay, no delay runs out and no invoked work ends.` : text;
}
