// How a finding refers to a part of a machine: by its path in the definition, or by its element in an SCXML file.

import type { Edge, StateNode } from '../chart/model.js';
import { show } from '../errors.js';
import type { Origins } from './origins.js';

export function mentionState(origins: Origins, node: StateNode): string {
  const { isScxml, isUnnamed, ordinal } = origins.state(node);
  const { parent, kind } = node;
  if (!isScxml) return show(node.path);
  if (!parent) return '<scxml>';
  if (!isUnnamed) return show(node.key);
  const element = kind === 'atomic' || kind === 'compound' ? 'state' : kind;
  return `the unnamed <${element}> (child ${ordinal} of ${mentionState(origins, parent)})`;
}

export function mentionTransition(origins: Origins, edge: Edge): string {
  if (!origins.isScxml(edge)) return edge.at;
  const { source, events } = edge;
  const state = mentionState(origins, source);
  if (edge === source.initial) return `${source.kind === 'history' ? '<transition>' : '<initial>'} of ${state}`;
  const element = events.length
    ? `<transition event=${show(origins.eventsOf(edge).join(' '))}>`
    : 'the eventless <transition>';
  return `${element}${origins.rankOf(edge)} of ${state}`;
}
