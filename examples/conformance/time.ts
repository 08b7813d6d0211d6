// From the cells of the time column to numbers that put the events in order.

import { DateTime, Info } from 'luxon';
import { refuse } from './input-error.js';

export interface TimeOptions {
  /** A Luxon pattern, or `number`. */
  readonly timeFormat?: string;
  readonly timeZone?: string;
}

const NUMBER = /^-?\d+(\.\d+)?$/;
/** A thousand and more in some countries, one and a bit in others. */
const AMBIGUOUS_NUMBER = /^-?[1-9]\d{0,2}\.\d{3}$/;
/** ISO 8601, and the spellings that differ from it only in their separators. */
const YEAR_FIRST =
  /^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ](\d\d:\d\d)(?::([0-5]\d)(?:[.,](\d+))?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/;

/** A time, and whether to compare it with another: a number is not a date, nor is a local time an instant. */
interface Reading {
  readonly kind: 'a number' | 'a date' | 'a date with an offset';
  /** Whole milliseconds or units, kept apart from the fraction so that nanoseconds still count. */
  readonly whole: bigint;
  readonly fraction: number;
}

export type Time = Pick<Reading, 'whole' | 'fraction'>;

export function compareTimes(a: Time, b: Time): number {
  return a.whole === b.whole ? a.fraction - b.fraction : a.whole < b.whole ? -1 : 1;
}

function readNumber(cell: string): Reading | undefined {
  if (!NUMBER.test(cell)) return undefined;
  const [whole, digits = '0'] = cell.split('.');
  return { kind: 'a number', whole: BigInt(whole), fraction: Number(`${cell[0] === '-' ? '-' : ''}0.${digits}`) };
}

/** Luxon gives `NaN` for a date that is not valid. */
function readDate(epochMs: number, kind: Reading['kind'], fraction = 0): Reading | undefined {
  return Number.isNaN(epochMs) ? undefined : { kind, whole: BigInt(epochMs), fraction };
}

function readerFor({ timeFormat, timeZone }: TimeOptions): (cell: string) => Reading | undefined {
  const zone = Info.normalizeZone(timeZone ?? 'utc');
  if (!zone.isValid) refuse(`unknown time zone "${timeZone}"; use a name such as Europe/Paris`);
  if (timeFormat === 'number') return readNumber;
  if (timeFormat !== undefined) {
    const locale = 'en-US';
    const parser = DateTime.buildFormatParser(timeFormat, { locale });
    return (cell) => readDate(DateTime.fromFormatParser(cell, parser, { zone, locale }).toMillis(), 'a date');
  }
  // Luxon is the slowest part of reading a row, and many rows share their minute.
  const minutes = new Map<string, number>();
  return (cell) => {
    const parts = YEAR_FIRST.exec(cell);
    if (!parts) return AMBIGUOUS_NUMBER.test(cell) ? undefined : readNumber(cell);
    const [, year, month, day, clock = '00:00', seconds = '0', digits = '0', offset = ''] = parts;
    const minute = `${year}-${month}-${day}T${clock}${offset.replace('UTC', 'Z')}`;
    const minuteMs = minutes.get(minute) ?? DateTime.fromISO(minute, { zone }).toMillis();
    minutes.set(minute, minuteMs);
    const kind = offset && !timeZone ? 'a date with an offset' : 'a date';
    return readDate(minuteMs + Number(seconds) * 1000, kind, Number(`0.${digits}`));
  };
}

/** Returns a function that reads one cell, and refuses a cell that cannot be compared with the first. */
export function timeReader(options: TimeOptions): (cell: string, line: number) => Time {
  const read = readerFor(options);
  let first: { kind: Reading['kind']; line: number } | undefined;
  return (cell, line) => {
    const at = `line ${line}: the time ${JSON.stringify(cell)}`;
    const reading = read(cell);
    if (!reading && options.timeFormat !== undefined)
      refuse(`${at} does not fit --time-format "${options.timeFormat}"`);
    if (!reading) {
      refuse(
        `${at} is neither a valid year-month-day date nor a number with one meaning; say how to read it, as in ` +
          '--time-format "d/M/yyyy H:mm" (day first), "M/d/yyyy h:mm a" (month first) or "number" (decimal point)',
      );
    }
    first ??= { kind: reading.kind, line };
    if (reading.kind !== first.kind) {
      const fix = [reading.kind, first.kind].includes('a number') ? 'write all alike' : 'give --time-zone';
      refuse(`${at} is ${reading.kind}, but line ${first.line} has ${first.kind}; ${fix}`);
    }
    return reading;
  };
}
