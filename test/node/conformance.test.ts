import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineMachine, raise } from 'statefleet';
import { afterAll, describe, expect, test } from 'vitest';
import { run } from '../../examples/conformance/cli.js';
import { InputError } from '../../examples/conformance/input-error.js';
import { replay } from '../../examples/conformance/replay.js';
import { onBothBackends, thrownBy } from '../support/backends.js';

const example = (name) => readFileSync(new URL(`../../examples/conformance/${name}`, import.meta.url), 'utf8');
const sample = example('orders.csv');
const folder = mkdtempSync(join(tmpdir(), 'conformance-'));
afterAll(() => rmSync(folder, { recursive: true }));

function check(log, args = [], machine = example('order.json')) {
  const files = [join(folder, 'machine.json'), join(folder, 'log.csv')];
  writeFileSync(files[0], machine);
  writeFileSync(files[1], log);
  return run([...files, ...args]);
}

const REPORT = `19 events in 6 cases
3 conform (50.0%): 2 finished, 1 still open
3 deviate

  events   cases  illegal transition
       2       2  "Pick, pack" in state "placed.unpaid", first in case "A-102"
       1       1  "Ship" in state "placed.unpaid", first in case "A-104"

  events   cases  activity that the machine does not know
       1       1  "Issue crédit", first in case "A-106"`;

test('reports on the sample as its README says', () => {
  expect(run([])).toBe(REPORT);
  expect(example('README.md')).toContain(REPORT);
  expect(run(['--top', '1'])).toContain('"A-102"\n  and 1 more');
});

describe('reads the same log', () => {
  const delimited = (delimiter) => sample.replace(/,(?! )/g, delimiter);
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const dated = (pattern) => sample.replace(/(\d{4})-(\d\d)-(\d\d)/g, pattern);

  test.each([
    ['with semicolons, CRLF and a byte-order mark', `\ufeff${delimited(';').replaceAll('\n', '\r\n')}`],
    ['with tabs, in UTF-16', utf16(`\ufeff${delimited('\t')}`)],
    ['in big-endian UTF-16', utf16(`\ufeff${sample}`).swap16()],
    ['in a code page', Buffer.from(sample, 'latin1'), '--encoding', 'windows-1252'],
    ['with non-breaking spaces', sample.replace('Place order', 'Place\u00a0order')],
    ['with decomposed accents', sample.normalize('NFD')],
    ['with a title, blank rows and a repeated header', `Orders "Q1"\nsep=,\n${sample}\n,,,\n${sample.split('\n')[0]}`],
    ['with spaces round the cells', delimited(' , ')],
    ['with a line break in a cell', sample.replaceAll('Harbour Books', '"Harbour\nBooks"')],
    ['with another delimiter', delimited('^'), '--delimiter', '^'],
    [
      'with other column names',
      sample.replace('case,activity,time', 'Order ID,Step,TIME'),
      '--case',
      'order id',
      '--activity',
      'Step',
    ],
    ['with the day first', dated('$3/$2/$1'), '--time-format', 'd/M/yyyy H:mm:ss'],
    ['with the month first', dated('$2/$3/$1'), '--time-format', 'M/d/yyyy H:mm:ss'],
  ])('%s', (_, log, ...args) => {
    expect(check(log, args)).toBe(REPORT);
  });
});

const payThenPlace = (pay, place) => `case;activity;time\n1;Pay;${pay}\n1;Place order;${place}\n`;

test.each([
  ['10', '9'],
  ['-0.25', '-0.5'],
  ['1700000000000000002', '1700000000000000001'],
  ['2024-01-01T00:00:00.000002', '2024-01-01T00:00:00.000001'],
  ['2024-01-01T09:00Z', '2024-01-01T10:00+02:00'],
  ['2024-01-01 09:30', '2024-01-01T10:00Z', '--time-zone', 'America/New_York'],
  ['1.5', '1.234', '--time-format', 'number'],
])('%s comes after %s', (pay, place, ...args) => {
  expect(check(payThenPlace(pay, place), args)).toContain('1 conform');
  expect(check(payThenPlace(place, pay), args)).toContain('0 conform');
});

test('equal times, and --file-order, keep the order of the file', () => {
  expect(check(payThenPlace(1, 1))).toContain('0 conform');
  expect(check(payThenPlace(2, 1), ['--file-order'])).toContain('0 conform');
});

test('windows-1252 is not taken for Latin-1', () => {
  expect(check(Buffer.from('case,activity,time\n1,\x80,1', 'latin1'), ['--encoding', 'windows-1252'])).toContain('"€"');
});

test.each([
  [/log.csv: line 2: the time "01\/02\/2024".*--time-format/, payThenPlace('01/02/2024', '01/03/2024')],
  [/line 3: the time "1.234"/, payThenPlace('999', '1.234')],
  [/line 2: the time "2024-02-30"/, payThenPlace('2024-02-30', '2024-02-01')],
  [/line 3.*does not fit/, payThenPlace('1/2/2024', '1/13/2024'), '--time-format', 'd/M/yyyy'],
  [/line 3.*line 2.*--time-zone/, payThenPlace('2024-01-01 09:00', '2024-01-01T09:00Z')],
  [/line 3.*a number.*write all alike/, payThenPlace('2024-01-01', '45000')],
  [/unknown time zone/, sample, '--time-zone', 'Mars/Olympus'],
  [/line 2 is not valid utf-8.*--encoding/, Buffer.from(sample, 'latin1')],
  [/--encoding utf-16le/, Buffer.from('case,activity,time', 'utf16le')],
  [/cannot read the encoding "klingon"/, sample, '--encoding', 'klingon'],
  [/"when", only "case", "activity", "time", "customer"/, sample, '--time', 'when'],
  [/two columns are named "time"/, 'case,activity,time,time\n1,Pay,1,2'],
  [/line 4 has no "activity"/, 'Title\ncase,activity,time\n\n1,,1'],
  [/line 2 has 4 cells/, 'case,activity,time\n1,Pick, pack,1'],
  [/Quote Not Closed/, 'case,activity,time\n1,"Pay,1'],
  [/is empty/, ''],
  [/no events/, 'case,activity,time\n'],
  [/--top must be/, sample, '--top', 'ten'],
  [/Unknown option '--cases'/, sample, '--cases', 'id'],
  [/expected two files/, sample, 'third.csv'],
  [/reads no time/, sample, '--file-order', '--time', 'time'],
  [/both --pass and --fail/, sample, '--pass', 'ok', '--fail', 'ok'],
])('refuses with %s', (message, log, ...args) => {
  const error = thrownBy(() => check(log, args));
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test('names a machine file that is missing or wrong', () => {
  expect(() => run([join(folder, 'absent.json'), 'log.csv'])).toThrow(/absent.json: ENOENT/);
  expect(() => check(sample, [], '{ "initial": "b", "states": { "a": {} } }')).toThrow(/machine.json: .*"b"/);
  const twins = '{ "initial": "a", "states": { "a": { "on": { "x y": {}, "x  y": {} } } } }';
  expect(() => check(sample, [], twins)).toThrow('two events both read as "x y"');
});

test('asks for the answer of each guard, stands in for other code, and says that time stands still', () => {
  const a = { entry: 'greet', after: { soon: 'b' }, invoke: { src: 'work' }, on: { go: { target: 'b', guard: 'ok' } } };
  const machine = JSON.stringify({ initial: 'a', states: { a, b: { type: 'final' } } });
  const log = 'case,activity,time\n1,go,1';
  expect(() => check(log, [], machine)).toThrow('--pass "ok"');
  expect(check(log, ['--pass', 'ok'], machine)).toMatch(/1 finished.*no delay runs out/s);
  expect(check(log, ['--fail', 'ok'], machine)).toContain('"go" in state "a"');
});

onBothBackends('replay', (_createFleet, backend) => {
  test("follows wildcards and regions, and does not blame the log for the machine's own events", () => {
    const l = { initial: 'x', states: { x: { on: { 'note.*': { target: 'y', actions: raise('echo') } } }, y: {} } };
    const machine = defineMachine({ type: 'parallel', states: { l, r: {} } });
    const log = [
      ['one', 'note.a'],
      ['two', 'note.b'],
      ['two', 'note.c'],
    ].map(([name, activity]) => ({ case: name, activity }));
    expect(replay(machine, log, new Map(), backend)).toMatchObject({
      conforming: 1,
      deviations: [{ state: 'l.y + r', activity: 'note.c', events: 1 }],
    });
  });
});
