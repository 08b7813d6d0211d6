import fc from 'fast-check';
import { defineMachine, lt, raise } from 'statefleet';
import { toDot, toMermaid } from 'statefleet/inspect';
import { describe, expect, test } from 'vitest';
import { charts } from '../inspect/charts.js';
import { guard } from '../inspect/showcase.js';
import { countOf } from '../support/counts.js';
import { drawDot, drawMermaid, layOutDot, parseMermaid } from './inspect-renderers.js';

const LANGUAGES = [
  ['Mermaid', (machine) => drawMermaid(toMermaid(machine)), countOf(8, 25)],
  ['Graphviz', (machine) => drawDot(toDot(machine)), countOf(40, 150)],
];

// biome-ignore format: a table
const HOSTILE = [
  '"', '\\', '\\n', '\\l', '\\N', '\\G', '\n', '\r\n', '\t', '\0', '\x1b', '\u2028', '\u202e', '\ud800', '\uffff', ' ', '',
  '<b>x</b>', '<br>', '<img src=x>', '<', '>', '&', '&amp;', '&#65;', '#65;', '#quot;', ';', ':', ':::x', '{', '}', '|',
  '-->', '--', '->', '---', '[*]', '%%', '%%{init: {"theme": "dark"}}%%', '<<fork>>', '[[choice]]', 'direction LR',
  'state', 'note', 'end note', 'class', 'classDef', 'style a:#b;', 'click', ' as ', 'accTitle: x', 'root', 's1',
  '**x**', '_x_', '__x__', '`x`', '# x', '- x', '1. x', '1) x', '[x](y)', '[x][y]', '![x](y)', '~~x~~', '===', 'www.x.y',
  '$$x$$', 'fa:fa-user', 'ﬂ°°60¶ß', 'ﬂ°', '¶ß', '__proto__', 'constructor', '0', '.', '/*', '//', 'é', '状態', 'حالة', '🚪',
];

const hostileName = fc
  .array(fc.oneof({ arbitrary: fc.constantFrom(...HOSTILE), weight: 5 }, fc.string({ unit: 'binary', maxLength: 2 })), {
    maxLength: 4,
  })
  .map((parts) => parts.join(''));

/** Puts the name in every place that takes one. */
function machineNamed(name) {
  const word = name || 'empty';
  const leaf = { id: 'leaf', on: { [word]: { target: '#notes', guard: name, actions: name } } };
  const notes = { id: 'notes', entry: raise(`${word}!`), tags: name, invoke: { src: name, onDone: '#leaf' } };
  return defineMachine({
    id: name,
    type: 'parallel',
    fields: { [word]: 'u8' },
    states: {
      [name]: {
        initial: '#leaf',
        exit: name,
        states: { [name]: leaf, [`${name}2`]: { ...notes, always: { guard: lt(word, 1), target: '#leaf' } } },
      },
    },
  });
}

/** A drawn name is the name itself, or a JSON string that reads back as it. */
function expectLabels(lines, name) {
  const word = name || 'empty';
  const read = (line) => line.replaceAll('\u2060', '').replaceAll('\u00a0', ' ');
  const drawn = lines.map(read).filter((line) => line !== 'this state');
  const spell = (text) => {
    const needsQuotes = /^$|^\s|\s$|\s\s|[\p{Cc}\p{Cs}\u2028\u2029\p{Bidi_C}\p{NChar}]/u.test(text);
    if (!needsQuotes) return read(text);
    const quoted = drawn.flatMap((line) => line.match(/"(?:[^"\\]|\\.)*"/g) ?? []);
    return quoted.find((json) => read(JSON.parse(json)) === read(text));
  };
  const [n, w] = [spell(name), spell(word)];
  const expected = [n, n, n, spell(`${name}2`), `exit / ${n}`, `entry / raise ${spell(`${word}!`)}`, `invoke ${n}`];
  expected.push(`tags ${n}`, `${w} [${n}] / ${n}`, `onDone ${n}`, `always [${w} < 1]`);
  expect(drawn.sort()).toEqual(expected.sort());
}

describe.each(LANGUAGES)('%s', (_language, draw, numRuns) => {
  async function expectText(name) {
    const { lines, elements = [] } = await draw(machineNamed(name));
    expectLabels(lines, name);
    expect(['p', 'br']).toEqual(expect.arrayContaining([...elements]));
  }

  test.each(HOSTILE)('draws the name %j as text', expectText);

  test('draws any mixture of such names as text', () =>
    fc.assert(fc.asyncProperty(hostileName, expectText), { seed: 4, numRuns }));

  test('keeps a name that equals the identifier of its box', async () => {
    const machine = defineMachine({ initial: 's1', states: { s1: { entry: 's1', exit: 's2' }, s2: {} } });
    expect((await draw(machine)).lines).toEqual(expect.arrayContaining(['s1', 'entry / s1', 'exit / s2', 's2']));
  });

  test('shows every part of a machine', async () => {
    expect((await draw(guard)).lines).toEqual(
      expect.arrayContaining([
        'any state',
        'kill',
        'kill (forbidden)',
        'entry / snore, hp = 100',
        'exit / raise poke after 10 ms',
        'periodic / hp += -1',
        'tags idle',
        'after 500 ms',
        'after rest ms',
        'poke / grumble',
        'hit (1) [hp < 20 and (chance(0.5) or not in(awake.arms.armed))]',
        'hit (2) / hp += payload',
        'always [not (hp >= 50)]',
        'before (H*)',
        '/ stretch',
        'onDone',
        'invoke radio',
        'onDone radio',
        'onError radio (reenter)',
        'order [rank({"min":2})]',
      ]),
    );
  });
});

describe('structure', () => {
  /** The path of each box that is labelled with a key, made from the labels of the frames around it. */
  function pathsOf(boxes, parentOf) {
    const keyOf = (box) => /^[pqrs]\b(?! \()/.exec(box.label ?? '')?.[0];
    const pathOf = (box) => (box ? [...pathOf(parentOf(box)), ...(keyOf(box) ?? [])] : []);
    return boxes
      .filter(keyOf)
      .map((box) => pathOf(box).join('.'))
      .sort();
  }

  /** Each transition's action is its path, which must be drawn once. */
  function expectTransitions(labels, actions) {
    const drawn = labels.flatMap((label) =>
      [...label.matchAll(/\/ ((?:states|on|always|after)[\w.*[\]]*)/g)].map(([, at]) => at),
    );
    expect(drawn.sort()).toEqual([...actions].sort());
  }

  test('Mermaid nests the states of any chart as the definition does, and has each transition once', () =>
    fc.assert(
      fc.asyncProperty(charts, async ({ machine, paths, actions }) => {
        const { nodes } = await parseMermaid(toMermaid(machine));
        expect(pathsOf(nodes, ({ parentId }) => nodes.find(({ id }) => id === parentId))).toEqual([...paths].sort());
        expectTransitions((await drawMermaid(toMermaid(machine))).lines, actions);
      }),
      { seed: 5, numRuns: countOf(3, 10) },
    ));

  test('Graphviz nests the states of any chart as the definition does, and has each transition once', () =>
    fc.assert(
      fc.property(charts, ({ machine, paths, actions }) => {
        const { objects, edges = [], label } = layOutDot(toDot(machine));
        const holds = (cluster, box) => [...(cluster.subgraphs ?? []), ...(cluster.nodes ?? [])].includes(box._gvid);
        expect(pathsOf(objects, (box) => objects.findLast((cluster) => holds(cluster, box)))).toEqual(
          [...paths].sort(),
        );
        expectTransitions([label, ...[...objects, ...edges].map(({ label = '' }) => label)], actions);
      }),
      { seed: 6, numRuns: countOf(15, 60) },
    ));
});
