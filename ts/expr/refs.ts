// The terms for `self`, a ref field, and a field of the entity that one refers to.

import { ID_COLUMN, READ } from '../../assembly/instructions.js';
import { SELF } from '../chart/links.js';
import type { Field } from '../chart/model.js';
import { load, make, type Term } from '../chart/terms.js';
import type { Vocabulary } from '../chart/vocabulary.js';
import { wireReads } from '../links/reader.js';

/** Without a ref field, it is about the entity itself. */
export function readThrough(names: Vocabulary, ref: Field | undefined, field: string | undefined, at: string): Term {
  const { reads } = names;
  const link = ref?.name ?? SELF;
  const known = reads.findIndex((read) => read.link === link && read.field === field);
  names.wirings.add(wireReads);
  const index = known < 0 ? reads.push({ link, field, at }) - 1 : known;
  return make(READ, 'f64', [load(ref?.column ?? ID_COLUMN, 'f64')], index);
}
