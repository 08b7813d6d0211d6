// The refs in a row, and those to the entity that it holds.

import { fail, show } from '../errors.js';
import { ENGINE } from '../fleet/engine-of.js';
import { NO_ENTITY } from '../fleet/entities.js';
import { type Runtime, runtimeOf } from '../fleet/runtime.js';
import { liveId } from '../links/refs.js';
import type { Dictionary } from '../values.js';

/** What the option `links` has for a ref field. Nothing if that leads into its own fleet. */
function linkOf({ givenLinks = {} }: Runtime, name: string): unknown {
  return Object.hasOwn(givenLinks, name) ? (givenLinks as Dictionary)[name] : undefined;
}

/** The ref, or 0 if its entity is gone: the fleet that imports it may never have seen that entity go. */
export function exportRef(runtime: Runtime, name: string, ref: number): number {
  if (!ref) return 0;
  const link = linkOf(runtime, name);
  const fleet = typeof link === 'function' ? link() : link;
  if (link !== undefined && !(ENGINE in Object(fleet)))
    fail('INVALID_ARGUMENT', `links[${show(name)}] is needed to export a ref, but gave ${show(fleet)}`);
  const target = link === undefined ? runtime : runtimeOf(fleet);
  return target && liveId(target.entities, ref) !== NO_ENTITY ? ref : 0;
}

/** A fleet that counts no generations would let an imported ref pass to the next owner of its id. */
export function countForRef(runtime: Runtime, name: string): void {
  const link = linkOf(runtime, name);
  let target = link === undefined ? runtime : runtimeOf(link);
  try {
    if (typeof link === 'function') target = runtimeOf(link());
  } catch {
    // That fleet has yet to be made. Its own rows or its snapshot will bring its generations.
  }
  if (target && !target.entities.generations) target.entities.countGenerations();
}
