// The vocabulary of the suite: a family has rows, and each row is measured once for each of its contenders.

export const CONTENDERS = {
  wasm: 'WebAssembly',
  input: 'WebAssembly, `fleet.input`',
  js: 'fallback',
  instance: '`createInstance`',
  hand: 'hand loop',
  shared: 'shared hand loop',
  folded: 'folded hand loop',
  copy: '`copyWithin`',
  xstate: 'XState 5',
  fsm: '@xstate/fsm',
  robot3: 'robot3',
  jsm: 'javascript-state-machine',
} as const;

export type Contender = keyof typeof CONTENDERS;
export type Backend = 'wasm' | 'js';

export const RUNTIMES = { node: 'Node', chromium: 'Chromium' } as const;
export type Runtime = keyof typeof RUNTIMES;

/** The size of a fleet wherever a row states no other. */
export const SIZE = 2 ** 20;
/** The number of instances for contenders that keep an object for each. So few fit in the cache, which favours them. */
export const INSTANCES = 5000;

/** Returns samples in the unit of the family, or throws if the contender's answer is wrong. Once for each process. */
export type Measure = (timeMs: number) => number[] | Promise<number[]>;

export interface Row {
  readonly id: string;
  readonly title: string;
  readonly contenders: { readonly [Key in Contender]?: Measure };
  /** For rows that can take only one sample in a process. */
  readonly processes?: number;
  readonly nodeOnly?: boolean;
}

/** Rows that differ in one number, and are drawn as lines. */
export interface Sweep {
  readonly title: string;
  readonly axis: string;
  readonly points: readonly (readonly [x: number, row: Row])[];
}

export interface Family {
  readonly title: string;
  readonly unit: string;
  readonly note: string;
  /** A row with the id of an earlier one is not measured again: it shows that row's results. */
  readonly rows: readonly Row[];
  readonly sweeps?: readonly Sweep[];
  /** Whether to report the point of each sweep from which WebAssembly is ahead. */
  readonly breakEven?: boolean;
  /** The samples are successive stretches of one long run, and their order is the finding. */
  readonly overTime?: boolean;
}

export function onBackends(measure: (backend: Backend) => Measure): Record<Backend, Measure> {
  return { wasm: measure('wasm'), js: measure('js') };
}

export function rowsOf(families: readonly Family[]): Row[] {
  const rows = families.flatMap((family) => family.rows);
  return rows.filter((row) => row === rows.find(({ id }) => id === row.id));
}

/** Without `Intl`, which would add its start-up to every process. */
export const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');
