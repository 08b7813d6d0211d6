// The `cond` attribute: a guard's name, or a test of data and of active states.

import { and, not, or } from '../definition/builtins.js';
import type { GuardDefinition } from '../definition/shape.js';
import { show } from '../errors.js';
import { expr } from '../expr/index.js';
import { asTruth, translate } from './expressions.js';
import { optional } from './grammar.js';
import type { Reading } from './reading.js';
import { inScope, questionsIn, type Scope } from './scope.js';
import { isPlainName, type Syntax } from './syntax.js';
import type { Element } from './xml.js';

/** The operands of a run of one operator, such as `a && b && c`. */
function operandsOf(outermost: Syntax, operator: string): Syntax[] {
  const later: Syntax[] = [];
  let rest = outermost;
  for (; rest.kind === 'operation' && rest.operator === operator; rest = rest.operands[0]) later.push(rest.operands[1]);
  return [rest, ...later.reverse()];
}

/** `!`, `&&` and `||` become built-ins around an `In()`, which the table answers, and are left to `expr` elsewhere. */
function readTest(scope: Scope, syntax: Syntax, isTakenApart: boolean): GuardDefinition {
  if (syntax.kind === 'in') return scope.stateTest(syntax);
  if (syntax.kind === 'literal' && typeof syntax.value === 'boolean') return syntax.value ? and([]) : or([]);
  if (syntax.kind === 'operation' && (isTakenApart || questionsIn(syntax).length)) {
    const { operator, operands } = syntax;
    const read = (part: Syntax): GuardDefinition => readTest(scope, part, isTakenApart);
    if (operator === '!') return not(read(operands[0]));
    if (operator === '&&') return and(operandsOf(syntax, operator).map(read));
    if (operator === '||') return or(operandsOf(syntax, operator).map(read));
  }
  return scope.byCases<GuardDefinition>(
    syntax,
    () => expr(asTruth(scope, translate(scope, syntax)).text),
    (test, yes, no) => or([and([test, yes]), and([not(test), no])]),
  );
}

export function readCondition(reading: Reading, element: Element): GuardDefinition {
  const { variables, code } = reading;
  const cond = optional(element, 'cond');
  if (cond === undefined) return code.callback(element, 'needs the attribute "cond"', '', '');
  if (isPlainName(cond) && !variables.has(cond)) return cond;
  return inScope(
    reading,
    element,
    // Without fields, every part that can be read is an `In()` or a constant.
    (scope) => readTest(scope, variables.parse(element, cond), !variables.fields.size),
    (reason) => code.callback(element, `the cond ${show(cond)} ${reason}`, cond, cond),
  );
}
