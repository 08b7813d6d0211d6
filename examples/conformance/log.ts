// From the text of a CSV file to events in order of time.

import { CsvError, type Options, parse } from 'csv-parse/sync';
import { refuse } from './input-error.js';
import { compareTimes, type Time, type TimeOptions, timeReader } from './time.js';

export interface LogOptions extends TimeOptions {
  /** The names of the columns. Without one for the time, events are in the order of the file. */
  readonly columns: { readonly case: string; readonly activity: string; readonly time?: string };
  readonly delimiter?: string;
}

export interface LogEvent {
  readonly case: string;
  readonly activity: string;
  /** The line of the file on which its row ends. */
  readonly line: number;
}

const DELIMITERS = [',', ';', '\t', '|'];
/** Exports often have a title or a `sep=;` above the header. */
const HEADER_SEARCH_LINES = 20;
const CSV: Options = { trim: true, skip_empty_lines: true, relax_column_count: true, record_delimiter: '\n' };

/** Names that look alike are alike: any run of spaces, breaking or not, is one space, and accents are composed. */
export const clean = (cell: string): string => cell.trim().replace(/\s+/g, ' ').normalize();
const fold = (name: string): string => clean(name).toLowerCase();
const quote = (names: readonly string[]): string => names.map((name) => JSON.stringify(name)).join(', ');

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { ...CSV, delimiter })[0] ?? [];
  } catch {
    // Not CSV with this delimiter, so not the header.
    return [];
  }
}

/** The header is the first line that some delimiter splits into the named columns. */
function findHeader(lines: readonly string[], names: readonly string[], delimiters: readonly string[]) {
  let widest: string[] = [];
  for (const [index, line] of lines.entries()) {
    for (const delimiter of delimiters) {
      const header = cellsOf(line, delimiter);
      if (names.every((name) => header.map(fold).includes(fold(name)))) return { header, delimiter, index };
      if (header.length > widest.length) widest = header;
    }
  }
  if (!widest.length) refuse('the log is empty');
  refuse(
    `found no header with the columns ${quote(names)}, only ${quote(widest.slice(0, 20))}; ` +
      'name them with --case, --activity and --time (or --file-order), or give --delimiter',
  );
}

function columnOf(header: readonly string[], name: string): number {
  const spell = header.map(clean).includes(clean(name)) ? clean : fold;
  const spelled = header.map(spell);
  const column = spelled.indexOf(spell(name));
  if (spelled.lastIndexOf(spell(name)) !== column) refuse(`two columns are named ${quote([name])}; rename one`);
  return column;
}

export function readLog(text: string, options: LogOptions): LogEvent[] {
  const { case: caseName, activity, time } = options.columns;
  const names = [caseName, activity, ...(time === undefined ? [] : [time])];
  const lines = text.split('\n', HEADER_SEARCH_LINES);
  const { header, delimiter, index } = findHeader(lines, names, options.delimiter ? [options.delimiter] : DELIMITERS);
  const columns = names.map((name) => columnOf(header, name));
  const width = header.findLastIndex(Boolean) + 1;
  const readTime = timeReader(options);
  const events: (LogEvent & { time?: Time })[] = [];

  function readRow(row: string[], { lines: line }: { lines: number }): null {
    // Joined exports repeat the header.
    if (!row.some(Boolean) || header.every((name, i) => name === row[i])) return null;
    if (row.slice(header.length).some(Boolean)) {
      refuse(`line ${line} has ${row.length} cells, but the header has ${width}; quote cells that hold the delimiter`);
    }
    const cells = columns.map((column) => clean(row[column] ?? ''));
    if (cells.includes(''))
      refuse(`line ${line} has no ${quote([names[cells.indexOf('')]])}; fill it in or remove the row`);
    events.push({
      case: cells[0],
      activity: cells[1],
      line,
      time: time === undefined ? undefined : readTime(cells[2], line),
    });
    return null;
  }

  try {
    // Empty lines stand in for those down to the header, so that line numbers stay true.
    const body = '\n'.repeat(index) + text.slice(lines.slice(0, index + 1).join('\n').length);
    parse(body, { ...CSV, delimiter, on_record: readRow });
  } catch (error) {
    if (error instanceof CsvError) refuse(`${error.message}; put the cell in quotes, and double each quote inside it`);
    throw error;
  }
  if (!events.length) refuse('the log has a header but no events');
  // The sort is stable: events at the same time keep the order of the file.
  return events.sort((a, b) => (a.time && b.time ? compareTimes(a.time, b.time) : 0));
}
