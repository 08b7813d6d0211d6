import type { Conformance, Deviation } from './replay.js';

/** Quoted, so that a line break or a terminal's escape code in a cell stays text. */
const quote = (text: string): string => JSON.stringify(text);

function section(title: string, deviations: readonly Deviation[], top: number): string[] {
  if (!deviations.length) return [];
  const rows = deviations.slice(0, top).map(({ state, activity, events, cases, first }) => {
    const what = `${quote(activity)}${state === undefined ? '' : ` in state ${quote(state)}`}`;
    return `${`${events}`.padStart(8)}${`${cases.size}`.padStart(8)}  ${what}, first in case ${quote(first.case)}`;
  });
  const more = deviations.length > top ? [`  and ${deviations.length - top} more; see --top`] : [];
  return ['', `  events   cases  ${title}`, ...rows, ...more];
}

export function report({ events, cases, conforming, finished, deviations }: Conformance, top: number): string {
  // Rounded down, so that 100% means every case.
  const percent = (Math.floor((conforming * 1000) / cases) / 10).toFixed(1);
  return [
    `${events} events in ${cases} cases`,
    `${conforming} conform (${percent}%): ${finished} finished, ${conforming - finished} still open`,
    `${cases - conforming} deviate`,
    ...section(
      'illegal transition',
      deviations.filter(({ state }) => state !== undefined),
      top,
    ),
    ...section(
      'activity that the machine does not know',
      deviations.filter(({ state }) => state === undefined),
      top,
    ),
  ].join('\n');
}
