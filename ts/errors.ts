/** The stable name of what went wrong. */
export type ErrorCode =
  | 'INVALID_DEFINITION'
  | 'INVALID_ARGUMENT'
  | 'INVALID_PAYLOAD'
  | 'INVALID_FILE'
  | 'INVALID_SNAPSHOT'
  | 'SNAPSHOT_MISMATCH'
  | 'UNSTORABLE_CONTEXT'
  | 'MISSING_IMPLEMENTATION'
  | 'UNKNOWN_EVENT'
  | 'UNKNOWN_STATE'
  | 'UNKNOWN_TAG'
  | 'UNKNOWN_ENTITY'
  | 'ENTITY_EXISTS'
  | 'LENGTH_MISMATCH'
  | 'UNHANDLED_EVENT'
  | 'OUT_OF_RANGE'
  | 'ENDLESS_LOOP'
  | 'LIMIT_EXCEEDED'
  | 'MULTIPLE_ERRORS'
  | 'WASM_UNAVAILABLE'
  | 'MISSING_GLOBAL'
  | 'MISSING_PEER'
  | 'STORE_FAILED'
  | 'INVALID_STORE'
  | 'LOG_GAP'
  | 'LOG_MISMATCH'
  | 'FENCED'
  | 'LOCKED'
  | 'CLOCK_SKEW'
  | 'OVERLOADED'
  | 'BUSY'
  | 'DISPOSED';

/** Every error that statefleet itself raises. Programs read `code`; `message` is for people. */
export class StatefleetError extends Error {
  override readonly name = 'StatefleetError';
  readonly code: ErrorCode;
  /** When one call had several: the errors as they were thrown, up to the first 100. */
  declare readonly errors?: readonly unknown[];

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function fail(code: ErrorCode, message: string, options?: { cause?: unknown }): never {
  throw new StatefleetError(code, message, options);
}

const SHOWN_CHARACTERS = 80;

/** A value as it appears in a message: short, and safe for any input. */
export function show(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > SHOWN_CHARACTERS ? `${value.slice(0, SHOWN_CHARACTERS)}…` : value);
  }
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (value && typeof value === 'object') return Array.isArray(value) ? 'an array' : 'an object';
  return String(value);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : show(error);
}

export function editDistance(a: string, b: string): number {
  const row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    let diagonal = row[0]++;
    for (let j = 0; j < b.length; j++) {
      const replaced = diagonal + (a[i] === b[j] ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = Math.min(replaced, diagonal + 1, row[j] + 1);
    }
  }
  return row[b.length];
}

/** `unknown target "clsed", did you mean "closed"?`, or the first few known names when none is near. */
export function unknownName(kind: string, given: unknown, known: Iterable<string | number>): string {
  const names = [...known];
  const fold = (name: unknown): string => String(name).slice(0, SHOWN_CHARACTERS).toLowerCase();
  let hint = names.length
    ? `, expected one of ${names.slice(0, 8).map(show).join(', ')}${names.length > 8 ? ', …' : ''}`
    : ': none is defined';
  if (typeof given === 'string') {
    let nearest = Math.max(2, given.length / 2) + 1;
    for (const name of names) {
      const distance = editDistance(fold(given), fold(name));
      if (distance < nearest) [nearest, hint] = [distance, `, did you mean ${show(name)}?`];
    }
  }
  return `unknown ${kind} ${show(given)}${hint}`;
}
