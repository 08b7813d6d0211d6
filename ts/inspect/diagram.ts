// What a diagram shows, in no particular language: nested boxes and the arrows between them.

import { type Edge, isDescendant, type StateNode } from '../chart/model.js';
import { fail, show } from '../errors.js';
import { compiledOf } from '../table/machine.js';
import type { Machine } from '../types/api.js';
import { checkOptions, expectArgument } from '../values.js';
import { behaviourLabels, edgeLabel, stateLabel, transitionLabels } from './labels.js';
import { Origins } from './origins.js';

export interface DiagramOptions {
  /** A fleet of this machine. Each state then shows how many entities are in it. */
  readonly fleet?: { counts(): object };
}

export interface Box {
  /** Made from numbers alone, so that no name ever stands where a diagram language expects an identifier. */
  readonly id: string;
  /** `fork`, `choice` and `handle` are not states, only places for arrows to meet. */
  readonly kind: StateNode['kind'] | 'fork' | 'choice' | 'handle';
  readonly title: string;
  readonly notes: string[];
  readonly boxes: Box[];
  readonly occupied?: boolean;
  initial?: { readonly to: Box; readonly label: string };
}

export interface Arrow {
  readonly from: Box;
  readonly to: Box;
  readonly label: string;
}

export interface Diagram {
  readonly root: Box;
  readonly arrows: readonly Arrow[];
}

/** Whether entities can be in it. In a parallel state, these boxes are the regions. */
export function isState({ kind }: Box): boolean {
  return ['atomic', 'compound', 'parallel', 'final'].includes(kind);
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function readCounts(nodes: readonly StateNode[], options: DiagramOptions): ReadonlyMap<string, number> | undefined {
  checkOptions(options, ['fleet']);
  const { fleet } = options;
  if (fleet === undefined) return undefined;
  expectArgument(typeof fleet?.counts === 'function', 'fleet', 'a fleet from createFleet', fleet);
  const counts = new Map<string, number>(Object.entries(fleet.counts()));
  const paths = new Set(nodes.flatMap((node) => (node.parent && node.kind !== 'history' ? node.path : [])));
  const odd = [...paths, ...counts.keys()].find((path) => !paths.has(path) || !counts.has(path));
  if (odd !== undefined) {
    fail('INVALID_ARGUMENT', `fleet must run this machine, but only one of the two has the state ${show(odd)}`);
  }
  return counts;
}

function stateBox(origins: Origins, node: StateNode, count: number | undefined): Box {
  let title = stateLabel(origins, node);
  if (node.kind === 'history') title += node.deep ? ' (H*)' : ' (H)';
  if (count !== undefined) title += ` (${count.toLocaleString('en-US')})`;
  const notes = behaviourLabels(origins, node);
  return { id: `s${node.index}`, kind: node.kind, title, notes, boxes: [], occupied: !!count };
}

export function diagramOf(machine: Machine, options: DiagramOptions): Diagram {
  const { chart } = compiledOf(machine);
  const { nodes } = chart;
  const origins = new Origins(chart);
  const counts = readCounts(nodes, options);
  const boxes = nodes.map((node) => stateBox(origins, node, node.parent && counts?.get(node.path)));
  for (const { parent, index } of nodes) if (parent) boxes[parent.index].boxes.push(boxes[index]);
  const arrows: Arrow[] = [];
  const places = new Map<string, Box>();

  function place(inside: StateNode, id: string, kind: Box['kind'], title = ''): Box {
    let box = places.get(id);
    if (!box) {
      box = { id, kind, title, notes: [], boxes: [] };
      places.set(id, box);
      boxes[inside.index].boxes.push(box);
    }
    return box;
  }

  // Neither Mermaid nor Graphviz can route an arrow between a frame and what it holds, so such an arrow starts or
  // ends at a handle inside the frame.
  const anyState = (node: StateNode): Box => place(node, `any${node.index}`, 'handle', 'any state');
  const restart = (node: StateNode): Box => place(node, `restart${node.index}`, 'handle', 'restart');

  const leadsInward = ({ source, targets, choice }: Edge): boolean =>
    source.children.length > 0 &&
    (choice?.targets ?? targets).some((end) => end === source || isDescendant(end, source));

  /** Where the arrow of a transition ends. Several targets branch from a fork or a choice. */
  function headOf(edge: Edge): Box {
    const { source, choice } = edge;
    const ends = choice?.targets ?? edge.targets;
    const home = leadsInward(edge) ? source : (source.parent as StateNode);
    const boxOf = (end: StateNode): Box => (end === home || isDescendant(home, end) ? restart(end) : boxes[end.index]);
    if (!choice && ends.length === 1) return boxOf(ends[0]);
    const from = place(home, `branch${places.size}`, choice ? 'choice' : 'fork');
    for (const end of ends) arrows.push({ from, to: boxOf(end), label: '' });
    return from;
  }

  for (const node of nodes) {
    const box = boxes[node.index];
    if (node.initial) {
      const to = headOf(node.initial);
      const label = edgeLabel(origins, node.kind === 'history' ? 'default' : '', node.initial);
      if (node.kind === 'history') arrows.push({ from: box, to, label });
      else box.initial = { to, label };
    }
    for (const [edge, label] of transitionLabels(origins, node)) {
      if (!edge.choice && !edge.targets.length) box.notes.push(label);
      else arrows.push({ from: leadsInward(edge) ? anyState(node) : box, to: headOf(edge), label });
    }
  }
  return { root: boxes[0], arrows };
}
