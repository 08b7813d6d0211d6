// Each case is an entity, and the whole log is one batch.

import { createFleet, type Machine, StatefleetError, type StateValue } from 'statefleet';
import { refuse } from './input-error.js';
import { clean, type LogEvent } from './log.js';

export interface Deviation {
  /** Absent where the machine does not know the activity at all. */
  readonly state?: string;
  readonly activity: string;
  events: number;
  readonly cases: Set<string>;
  readonly first: LogEvent;
}

export interface Conformance {
  readonly events: number;
  readonly cases: number;
  /** Cases with no deviation, and those of them that reached the end of the machine. */
  readonly conforming: number;
  readonly finished: number;
  /** Most frequent first. */
  readonly deviations: readonly Deviation[];
}

function pathsOf(state: StateValue): string[] {
  if (typeof state !== 'object') return [String(state)];
  return Object.entries(state).flatMap(([key, inner]) => {
    const paths = pathsOf(inner);
    return paths.length ? paths.map((path) => `${key}.${path}`) : key;
  });
}

/** An implementation for whatever name a machine from a file asks for. */
function forEveryName<T>(implement: (name: string) => T): Record<string, T> {
  return new Proxy(
    {},
    {
      get: (_, name) => implement(String(name)),
      has: () => true,
      getOwnPropertyDescriptor: () => ({ configurable: true }),
    },
  );
}

/** Looks each activity up once, among the machine's events cleaned as the log's cells are. */
function codeFinder(machine: Machine): (activity: string) => number {
  const codes = new Map<string, number>();
  for (const event of machine.events) {
    const name = clean(String(event));
    if (codes.has(name)) refuse(`two events both read as ${JSON.stringify(name)} in a log; rename one`);
    codes.set(name, machine.eventCode(event));
  }
  return (activity) => {
    if (!codes.has(activity)) {
      try {
        codes.set(activity, machine.eventCode(activity)); // A wildcard may match it.
      } catch (error) {
        if (!(error instanceof StatefleetError && error.code === 'UNKNOWN_EVENT')) throw error;
        codes.set(activity, machine.noEvent);
      }
    }
    return codes.get(activity) as number;
  };
}

/** `guards` holds the answer of each named guard, which a log cannot give. */
export function replay(
  machine: Machine,
  log: readonly LogEvent[],
  guards: ReadonlyMap<string, boolean>,
  backend?: 'wasm' | 'js',
): Conformance {
  const idOf = new Map<string, number>();
  for (const event of log) if (!idOf.has(event.case)) idOf.set(event.case, idOf.size);
  const codeOf = codeFinder(machine);
  const ids = Uint32Array.from(log, (event) => idOf.get(event.case) as number);
  const codes = log.map(({ activity }) => codeOf(activity));

  const deviations = new Map<string, Deviation>();
  const deviant = new Set<string>();
  function record(event: LogEvent, state?: string): void {
    const key = JSON.stringify([state, event.activity]);
    const deviation = deviations.get(key) ?? {
      state,
      activity: event.activity,
      events: 0,
      cases: new Set(),
      first: event,
    };
    deviations.set(key, deviation);
    deviation.events++;
    deviation.cases.add(event.case);
    deviant.add(event.case);
  }

  const fleet = createFleet(machine, {
    size: idOf.size,
    backend,
    actions: forEveryName(() => () => {}),
    actors: forEveryName(() => () => new Promise(() => {})),
    delays: forEveryName(() => 0),
    guards: forEveryName((name) => {
      const answer = guards.get(name);
      if (answer === undefined)
        refuse(`a log cannot answer the guard "${name}"; give --pass "${name}" or --fail "${name}"`);
      return () => answer;
    }),
    // An event that the machine raised itself has no payload, and is not the log's fault.
    onRejected: (_id, { from }, event?: LogEvent) => event && record(event, pathsOf(from).join(' + ')),
  });
  try {
    fleet.sendBatch(ids, codes, log);
    for (const [i, event] of log.entries()) if (codes[i] === machine.noEvent) record(event);
    const conforming = [...idOf].filter(([name]) => !deviant.has(name));
    return {
      events: log.length,
      cases: idOf.size,
      conforming: conforming.length,
      finished: conforming.filter(([, id]) => fleet.isDone(id)).length,
      deviations: [...deviations.values()].sort((a, b) => b.events - a.events),
    };
  } finally {
    fleet.dispose();
  }
}
