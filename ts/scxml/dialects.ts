// What older drafts and editors write, restated as the standard has it.

import { childrenNamed, words } from './grammar.js';
import { stringIn } from './literals.js';
import { descendantsOf, type Element } from './xml.js';

/** By element: old names of attributes, and their present ones. */
const RENAMED = new Map<string, Readonly<Record<string, string>>>(
  Object.entries<Record<string, string>>({
    scxml: { initialstate: 'initial', initialState: 'initial' },
    state: { initialstate: 'initial' },
    data: { name: 'id' },
    assign: { name: 'location', dataid: 'location' },
    send: { sendid: 'id', targettype: 'type' },
    invoke: { targettype: 'type' },
  }),
);

/** By element: attributes that only describe it. Every region of a `<parallel>` starts, whatever its `initial`. */
const REMARKS = new Map<string, readonly string[]>(
  Object.entries({
    scxml: ['id', 'profile', 'exmode'],
    state: ['name'],
    parallel: ['name', 'initial'],
    final: ['name'],
    history: ['name'],
    transition: ['id', 'name'],
    datamodel: ['id', 'schema'],
    data: ['type'],
    log: ['level'],
  }),
);
const ON_ANY = ['description', 'comment'];
const COMPUTED = ['eventexpr', 'targetexpr', 'typeexpr', 'delayexpr', 'sendidexpr'];

function restateAttributes({ name, attributes }: Element): void {
  function move(from: string, to: string, value = attributes.get(from)): void {
    if (value === undefined || attributes.get(to)?.trim()) return;
    attributes.delete(from);
    attributes.set(to, value);
  }
  for (const [old, present] of Object.entries(RENAMED.get(name) ?? {})) move(old, present);
  for (const remark of [...ON_ANY, ...(REMARKS.get(name) ?? [])]) attributes.delete(remark);
  if (name !== 'send' && name !== 'cancel') return;
  for (const computed of COMPUTED) {
    const constant = stringIn(attributes.get(computed) ?? '');
    if (constant) move(computed, computed.replace(/expr$/, ''), constant);
  }
  // In the drafts, these were expressions themselves.
  for (const quoted of ['event', 'delay', 'type', 'target']) {
    const constant = stringIn(attributes.get(quoted) ?? '');
    if (constant !== undefined) attributes.set(quoted, constant);
  }
}

/** Changes an element of the chart's namespace in place. */
export function restate(element: Element): void {
  const { attributes } = element;
  restateAttributes(element);
  if (element.name === 'state' && /^(true|false)$/.test(attributes.get('final') ?? '')) {
    if (attributes.get('final') === 'true') element.name = 'final';
    attributes.delete('final');
  }
  if (element.name === 'transition') restateTargets(element);
}

function restateTargets(transition: Element): void {
  if (transition.attributes.has('target')) return;
  const targets = childrenNamed(transition, 'target').filter(({ attributes }) => attributes.has('next'));
  if (targets.length) transition.attributes.set('target', targets.map((one) => one.attributes.get('next')).join(' '));
  transition.children = transition.children.filter((child) => !targets.includes(child));
}

/** Whether a document that has not been restated yet has something that only the drafts had. */
export function isDraft(root: Element): boolean {
  return [root, ...descendantsOf(root)].some(
    ({ name, namespace, attributes }) =>
      namespace === root.namespace &&
      (name === 'target' || name === 'var' || attributes.has('initialstate') || attributes.get('final') === 'true'),
  );
}

const canFinish = (state: Element): boolean =>
  state.name === 'parallel' || (state.name === 'state' && childrenNamed(state, 'final').length > 0);

/** The drafts called the event of a finished state `ID.done`. */
export function restateDoneEvents(root: Element): void {
  const elements = descendantsOf(root).filter(({ namespace }) => namespace === root.namespace);
  const present = new Map(
    elements.filter(canFinish).flatMap((state) => words(state, 'id').map((id) => [`${id}.done`, `done.state.${id}`])),
  );
  for (const transition of elements.filter(({ name }) => name === 'transition')) {
    const events = words(transition, 'event');
    const added = events.flatMap((event) => present.get(event) ?? []);
    if (added.length) transition.attributes.set('event', [...events, ...added].join(' '));
  }
}
