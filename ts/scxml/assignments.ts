// `<assign>`, and the `<data>` whose first value has to be computed.
//
// NaN that comes of an overflow or of an infinite `_event.data`, as in `x - x`, is not stored. Storing it would take a
// second field and two more statements for nearly every sum. With late binding, a field such as `$bound1` records that
// data is bound.

import { BUILT_IN_PREFIX } from '../definition/builtins.js';
import type { ActionDefinition, GuardDefinition } from '../definition/shape.js';
import { show } from '../errors.js';
import { expr } from '../expr/index.js';
import { bracketed, translate, type Value } from './expressions.js';
import { optional, required } from './grammar.js';
import type { Reading } from './reading.js';
import { inScope } from './scope.js';
import { giveUp, precedenceOf } from './syntax.js';
import { type Field, nameOf, type Variables } from './variables.js';
import { contentOf, type Element } from './xml.js';

export function branch(
  guard: GuardDefinition,
  actions: ActionDefinition[],
  otherwise: ActionDefinition[],
): ActionDefinition[] {
  return [{ type: `${BUILT_IN_PREFIX}if`, params: { guard, actions, otherwise } }];
}

function statementsFor(variables: Variables, field: Field, value: Value): string {
  if (value.type === 'carried' && field.type === 'boolean') giveUp("takes the event's value for a boolean");
  const store = `${field.name} = ${value.text}`;
  if (!field.isWild) return store;
  const flag = variables.flagOf(field);
  if (!value.isWild) return `${store}; ${flag} = 0`;
  if (value.isRandom) giveUp('is random, and may be NaN');
  // The value may read the field and the flag's lowest bit, so the verdict waits in the next bit until it is stored.
  const operand = bracketed(value, precedenceOf('!=') + 1);
  return `${flag} += ${operand} != ${operand} ? 2 : 0; ${store}; ${flag} = ${flag} > 1`;
}

function handOver({ code }: Reading, element: Element, location: string, reason: string): ActionDefinition[] {
  const source = optional(element, 'expr') ?? contentOf(element);
  const label = `${location} = ${source || (optional(element, 'src') ?? 'undefined')}`;
  return [code.callback(element, `${show(label)} ${reason}`, label, source)];
}

function readStore(reading: Reading, element: Element, location: string): ActionDefinition[] {
  const { variables } = reading;
  return inScope(
    reading,
    element,
    (scope) => {
      if (element.attributes.has('type') || element.attributes.has('attr')) giveUp('changes a part of an XML value');
      const field = variables.field(location);
      const syntax = variables.syntaxOf(element);
      const read = (): ActionDefinition[] => [expr(statementsFor(variables, field, translate(scope, syntax)))];
      return scope.byCases(syntax, read, branch);
    },
    (reason) => handOver(reading, element, location, reason),
  );
}

export function readAssign(reading: Reading, assign: Element): ActionDefinition[] {
  return readStore(reading, assign, required(assign, 'location'));
}

/** What must run before a state's entry actions to give data its first values. */
export function readFirstValues(reading: Reading, state: Element): ActionDefinition[] {
  const { declarations, unset, fields } = reading.variables;
  const actions = (declarations.get(state) ?? []).flatMap((data) => {
    const name = nameOf(data);
    const reason = unset.get(data);
    if (reason !== undefined) return handOver(reading, data, name, reason);
    return fields.has(name) && fields.get(name)?.initial === undefined ? readStore(reading, data, name) : [];
  });
  if (!state.parent || !actions.length) return actions;
  // Late data is bound on the first entry to its state alone.
  const flag = reading.variables.newBindingFlag();
  return branch(expr(`!${flag}`), [expr(`${flag} = 1`), ...actions], []);
}
