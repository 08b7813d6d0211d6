// A diagram in Mermaid's state diagram language.

import type { Machine } from '../types/api.js';
import { type Arrow, type Box, type DiagramOptions, diagramOf, indent, isState } from './diagram.js';

/**
 * A label passes through Mermaid's grammar, Markdown, KaTeX and HTML in turn. So all is escaped but letters, digits
 * and the punctuation that none of them acts on.
 */
const UNSAFE = new RegExp(
  [
    /[^\p{L}\p{M}\p{N} ,.=/()[\]_-]/u,
    // Markdown emphasis, rules, lists and links, and Mermaid's `[[fork]]`.
    /(?<![\p{L}\p{N}])[_-]|_(?![\p{L}\p{N}])|(?<=^\d+)[.)]|(?<=\])[([]|(?<=\[)\[/u,
    // `direction LR` is a statement wherever it stands in a line.
    /(?<=direction) /u,
  ]
    .map(({ source }) => source)
    .join('|'),
  'giu',
);

/** Mermaid marks entities with these pairs, and rewrites them even in the finished SVG. A word joiner parts them. */
const ENTITY_MARKS = /(?<=ﬂ)(?=°)|(?<=¶)(?=ß)/g;

function escapeText(text: string): string {
  return text.replace(ENTITY_MARKS, '\u2060').replace(UNSAFE, (character) => `#${character.codePointAt(0)};`);
}

function arrow(from: string, to: string, labels: readonly string[]): string {
  const label = labels.filter(Boolean).map(escapeText).join('<br/>');
  return `${from} --> ${to}${label && ` : ${label}`}`;
}

/** One arrow for each pair of boxes: Mermaid draws only the last of a state's loops, and piles other labels up. */
function merged(arrows: readonly Arrow[]): string[] {
  const pairs = new Map<string, [from: string, to: string, labels: string[]]>();
  for (const { from, to, label } of arrows) {
    const key = `${from.id} ${to.id}`;
    if (!pairs.has(key)) pairs.set(key, [from.id, to.id, []]);
    pairs.get(key)?.[2].push(label);
  }
  return [...pairs.values()].map((pair) => arrow(...pair));
}

/** The title of a frame has room for one line, so its notes go into a box inside it. */
function withNotesInside(box: Box, title = 'this machine'): Box {
  if (!box.boxes.length) return box;
  const boxes = box.boxes.map((inner) => withNotesInside(inner, 'this state'));
  if (box.notes.length) boxes.push({ id: `${box.id}notes`, kind: 'handle', title, notes: box.notes, boxes: [] });
  return { ...box, boxes };
}

function contents({ kind, initial, boxes }: Box): string[] {
  if (kind === 'parallel') {
    const regions = boxes.filter(isState).map(declare);
    const others = boxes.filter((box) => !isState(box)).flatMap(declare);
    return [...(others.length ? [others] : []), ...regions].flatMap((lines, i) => (i ? ['--', ...lines] : lines));
  }
  // A state belongs to the last frame that mentions it, so the initial arrow, which may point deep inside, goes first.
  return [
    ...(initial ? [arrow('[*]', initial.to.id, [initial.label])] : []),
    ...boxes.flatMap(declare),
    ...boxes.filter((box) => box.kind === 'final').map(({ id }) => `${id} --> [*]`),
  ];
}

function declare(box: Box): string[] {
  const { id, kind } = box;
  if (kind === 'fork' || kind === 'choice') return [`state ${id} <<${kind}>>`];
  const [title, ...notes] = [box.title, ...box.notes].map(escapeText);
  if (!box.boxes.length) return [`state "${title}" as ${id}`, ...notes.map((note) => `${id} : ${note}`)];
  return [`state "${title}" as ${id} {`, ...indent(contents(box)), '}'];
}

function descendants(box: Box): Box[] {
  return box.boxes.flatMap((inner) => [inner, ...descendants(inner)]);
}

function styleClass(name: string, style: string, boxes: readonly Box[]): string[] {
  return boxes.length ? [`classDef ${name} ${style}`, `class ${boxes.map(({ id }) => id).join(',')} ${name}`] : [];
}

/** The machine as the source of a Mermaid state diagram. */
export function toMermaid(machine: Machine, options: DiagramOptions = {}): string {
  const diagram = diagramOf(machine, options);
  const root = withNotesInside(diagram.root);
  const leaves = descendants(root).filter((box) => !box.boxes.length);
  const lines = [
    // Mermaid's top level cannot have regions.
    ...(root.kind === 'parallel' ? declare(root) : contents(root)),
    ...merged(diagram.arrows),
    ...styleClass(
      'handle',
      'fill:none,stroke-dasharray:3 3',
      leaves.filter(({ kind }) => kind === 'handle'),
    ),
    ...styleClass(
      'occupied',
      'fill:#ffe9a8,color:#000',
      leaves.filter(({ occupied }) => occupied),
    ),
  ];
  return ['stateDiagram-v2', ...indent(lines), ''].join('\n');
}
