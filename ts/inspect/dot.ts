// A diagram in Graphviz's DOT language.

import type { Machine } from '../types/api.js';
import { type Arrow, type Box, type DiagramOptions, diagramOf, indent, isState } from './diagram.js';

/** Graphviz reads backslash escapes and HTML entities in a plain label. */
function escapeText(text: string): string {
  return text.replace(/[\\"]/g, '\\$&').replaceAll('&', '&amp;');
}

/** The first line centred, the others flush left. */
function label(title: string, notes: readonly string[] = []): string {
  const rest = notes.map((note) => `${escapeText(note)}\\l`).join('');
  return `label="${escapeText(title)}${rest && `\\n${rest}`}"`;
}

const SHAPES: Readonly<Partial<Record<Box['kind'], string>>> = {
  final: 'peripheries=2',
  history: 'shape=ellipse',
  handle: 'style="rounded,dashed"',
  choice: 'shape=diamond width=0.25 height=0.25',
  fork: 'style=filled fillcolor=black width=0.5 height=0.06',
};

function statement(subject: string, ...attributes: (string | false | undefined)[]): string {
  const list = attributes.filter(Boolean).join(' ');
  return list ? `${subject} [${list}]` : subject;
}

/** A frame is a cluster, which no arrow can touch: its arrows go to its point, and are cut off at its border. */
function arrow({ from, to, label: text }: Arrow): string {
  return statement(
    `${from.id} -> ${to.id}`,
    text && label(text),
    from.boxes.length > 0 && `ltail=cluster_${from.id}`,
    to.boxes.length > 0 && `lhead=cluster_${to.id}`,
  );
}

function contents(box: Box): string[] {
  const { id, initial } = box;
  return [
    label(box.title, box.notes),
    statement(id, 'shape=point', initial ? 'style=filled fillcolor=black width=0.15' : 'style=invis'),
    ...box.boxes.flatMap((inner) => declare(inner, box.kind === 'parallel' && isState(inner))),
    ...(initial ? [arrow({ from: { ...box, boxes: [] }, ...initial })] : []),
  ];
}

function declare(box: Box, isRegion: boolean): string[] {
  const style = `rounded${isRegion ? ',dashed' : ''}`;
  if (box.boxes.length) {
    return [`subgraph cluster_${box.id} {`, ...indent([`style="${style}"`, ...contents(box)]), '}'];
  }
  const paint = box.occupied ? `style="${style},filled" fillcolor="#ffe9a8"` : isRegion && `style="${style}"`;
  return [statement(box.id, label(box.title, box.notes), SHAPES[box.kind], paint)];
}

/** The machine as the source of a Graphviz graph, for the `dot` layout. */
export function toDot(machine: Machine, options: DiagramOptions = {}): string {
  const { root, arrows } = diagramOf(machine, options);
  const lines = [
    // The default ranking fails on some graphs with nested clusters.
    'graph [compound=true newrank=true labelloc=t fontname=Helvetica fontsize=12]',
    'node [shape=box style=rounded fontname=Helvetica fontsize=12]',
    'edge [fontname=Helvetica fontsize=10]',
    ...contents(root),
    ...arrows.map(arrow),
  ];
  return ['digraph {', ...indent(lines), '}', ''].join('\n');
}
