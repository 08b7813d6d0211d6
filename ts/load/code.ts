// Code in a file. It is refused, or with `{ code: 'callbacks' }` it becomes a name for `createFleet` to implement.

import { isCode } from '../values.js';
import type { Part } from './keys.js';
import type { Place } from './place.js';

export const CODE_ADVICE = "read the file with { code: 'callbacks' }";

export function holdsCode(value: unknown): boolean {
  return isCode(value) || (typeof value === 'object' && value !== null && Object.values(value).some(holdsCode));
}

/** Text such as `"{{name}}"` may be a template that a callback fills in, so only a function counts. */
function holdsFunction(value: unknown): boolean {
  if (isCode(value)) return /=>|\bfunction\b/.test(value);
  return typeof value === 'object' && value !== null && Object.values(value).some(holdsFunction);
}

/** For `params` and `input`, where XState would call a function and a callback here would get its text. */
export function checkPassedData(data: unknown, place: Place): void {
  if (place.keepsCode || !holdsFunction(data)) return;
  place.refuse(
    `holds a function, which is never run: compute the value in the callback; or ${CODE_ADVICE} for its text`,
  );
}

/**
 * The callback that stands for a part of the file. Its name has the path, since JSON.stringify drops the functions that
 * would tell one `assign` from another.
 */
export function toCallback(
  kind: string,
  written: unknown,
  place: Place,
  problem: string,
): { type: string; params: Part } {
  if (!place.keepsCode) place.refuse(`${problem}; or ${CODE_ADVICE}`);
  const source = isCode(written) ? written.slice(2, -2) : JSON.stringify(written);
  return { type: `${kind}:${place.inFile}`, params: { source } };
}
