// Holds a tree to the grammar. The rest of the reader relies on a tree that has passed this.

import { show, unknownName } from '../errors.js';
import type { Code } from './code.js';
import { isDraft, restate, restateDoneEvents } from './dialects.js';
import { GRAMMAR, OPAQUE, optional, VALUED } from './grammar.js';
import { isIdleAttribute, isIdleElement, isIdleText, isMisspelt, mayStandIn, steers } from './lapses.js';
import { type Element, QT_EDITOR, refuse, XINCLUDE } from './xml.js';

const SCXML = 'http://www.w3.org/2005/07/scxml';
/** The drafts had these too. */
const NAMESPACES = /^(https?:\/\/www\.w3\.org\/2005\/0[17]\/scxml\/?)?$/i;
/** Given to an element that the standard lacks, so that it is read as one of another namespace. */
const CUSTOM = 'custom:';

const NO_FILES = 'other files are never read';
const PASTE = `${NO_FILES}; paste the content here`;

const isStandard = (name: string): boolean => GRAMMAR.has(name) || OPAQUE.includes(name);

/** What another file holds is for a callback to run: an actor while the state is active, or else an action. */
function standIn(element: Element, parent: Element, src: string | undefined, code: Code): Element {
  const allowed = GRAMMAR.get(parent.name)?.[1] ?? [];
  const name = ['invoke', 'script', 'data'].find((one) => allowed.includes(one));
  if (!name || !src) refuse(element, PASTE);
  code.allow(element, NO_FILES);
  const attributes = new Map(Object.entries(name === 'data' ? { id: src, src } : { src }));
  return { ...element, name, namespace: parent.namespace, parent, attributes, children: [], text: '' };
}

function checkAttributes(element: Element, known: readonly string[], code: Code): void {
  for (const [name, value] of element.attributes) {
    if (known.includes(name)) continue;
    const problem = unknownName('attribute', name, known);
    if (name === 'src') {
      if (value.trim()) element.children.push(standIn(element, element, value.trim(), code));
    } else if (isIdleAttribute(name, value, known)) code.tolerate(element, problem);
    else refuse(element, problem);
    element.attributes.delete(name);
  }
}

/** A note is left out, so it must hold no part of the chart. */
function checkNote(note: Element, namespace: string): void {
  const wrapped = note.children.find((child) => child.namespace === namespace && GRAMMAR.has(child.name));
  if (wrapped) refuse(wrapped, `would be ignored inside <${note.name}>; move it out`);
}

/** What stands for a child in the tree: itself, another, or nothing if it is an editor's note. */
function checkChild(child: Element, parent: Element, allowed: readonly string[], code: Code): Element[] {
  const { namespace } = parent;
  const amongActions = allowed.includes('raise');
  if (child.namespace === XINCLUDE) return [standIn(child, parent, optional(child, 'href'), code)];
  if (child.namespace !== namespace) {
    if (child.namespace !== '' && child.namespace !== SCXML) {
      if (!amongActions) checkNote(child, namespace);
      return amongActions ? [child] : [];
    }
    code.tolerate(child, `is not in the namespace of <scxml>, ${show(namespace)}; check its prefix and "xmlns"`);
    adopt(child, child.namespace, namespace);
  }
  if (allowed.includes(child.name)) return checkElement(child, code);
  if (isStandard(child.name)) {
    const problem = `cannot stand inside <${parent.name}>`;
    if (['data', 'var'].includes(child.name) && allowed.includes('datamodel')) {
      code.tolerate(child, problem);
      return checkElement(inDatamodel(child), code);
    }
    if (!mayStandIn(child, parent)) refuse(child, `${problem}; move it to where the standard has it`);
    code.tolerate(child, problem);
    return checkElement(child, code);
  }
  if (child.name === 'target') refuse(child, 'write the id in the attribute "target", and the state beside the others');
  const problem = unknownName('element', child.name, allowed);
  if (isMisspelt(child.name, allowed) || (amongActions ? steers(child.name) : !isIdleElement(child)))
    refuse(child, problem);
  if (!amongActions) {
    code.tolerate(child, problem);
    return [];
  }
  code.allow(child, problem);
  return [{ ...child, namespace: CUSTOM }];
}

function inDatamodel(variable: Element): Element {
  const datamodel: Element = { ...variable, name: 'datamodel', attributes: new Map(), text: '' };
  datamodel.children = [{ ...variable, name: 'data', parent: datamodel }];
  return datamodel;
}

/** Programs that write XML through a DOM often leave `xmlns=""` on all but the root. */
function adopt(element: Element, from: string, to: string): void {
  if (element.namespace === from) element.namespace = to;
  for (const child of element.children) adopt(child, from, to);
}

/** Returns the element, and after an `<else>` or `<elseif>` the actions that were written inside it. */
function checkElement(element: Element, code: Code): Element[] {
  restate(element);
  const { name, text } = element;
  element.children = element.children.filter((child) => child.namespace !== QT_EDITOR);
  if (OPAQUE.includes(name)) return [element];
  const isBranch = name === 'else' || name === 'elseif';
  const [attributes, children] = GRAMMAR.get(name) ?? [[], []];
  const allowed = isBranch ? (GRAMMAR.get('if')?.[1] ?? []) : children;
  if (!VALUED.includes(name)) {
    if (text && name !== 'log') {
      const problem = `unexpected text ${show(text)}; put remarks in <!-- comments -->, and code in <script>`;
      if (!isIdleText(text, allowed.includes('raise'))) refuse(element, problem);
      code.tolerate(element, problem);
    }
    element.children = element.children.flatMap((child) => checkChild(child, element, allowed, code));
  }
  checkAttributes(element, attributes, code);
  if (!isBranch || !element.children.length) return [element];
  code.tolerate(element, 'is an empty element, and its actions follow it');
  const actions = element.children.splice(0);
  for (const action of actions) action.parent = element.parent;
  return [element, ...actions];
}

export function checkDocument(root: Element, code: Code): void {
  if (root.name !== 'scxml') refuse(root, 'expected <scxml> as the root element');
  if (!NAMESPACES.test(root.namespace)) {
    refuse(root, `unknown namespace ${show(root.namespace)}, expected ${show(SCXML)}`);
  }
  const wasDraft = isDraft(root);
  checkElement(root, code);
  if (wasDraft) restateDoneEvents(root);
}
