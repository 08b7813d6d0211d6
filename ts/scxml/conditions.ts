// The `cond` attribute. Nothing is evaluated: a condition is a guard's name, or a question about active states.

import { and, not, or, stateIn } from '../definition/builtins.js';
import type { GuardDefinition } from '../definition/shape.js';
import { show } from '../errors.js';
import { MAX_DEPTH } from '../limits.js';
import { required } from './grammar.js';
import type { Ids } from './ids.js';
import { checkLimit, type Element, refuse } from './xml.js';

const NAME = /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u;
/** Words that look like names but have a value in SCXML's data models. */
const RESERVED = /^(true|false|null|undefined|NaN|Infinity|this|In|_(event|sessionid|name|ioprocessors|x))$/;
const TOKEN = /\s*(?:In\s*\(\s*(?:'([^']*)'|"([^"]*)"|([^\s'"()]+))\s*\)|(&&|\|\||[!()]|true\b|false\b))/y;

/** Reads `In()`, `true` and `false`, joined by `!`, `&&`, `||` and brackets. */
function readStateTest(ids: Ids, element: Element, cond: string, advice: string): GuardDefinition {
  const refuseExpression = (): never =>
    refuse(element, `the cond ${show(cond)} is an expression, and those are never evaluated; ${advice}`);
  let offset = 0;

  function peek(): RegExpExecArray | null {
    TOKEN.lastIndex = offset;
    return TOKEN.exec(cond);
  }

  function accept(symbol: string): boolean {
    const token = peek();
    if (token?.[4] !== symbol) return false;
    offset += token[0].length;
    return true;
  }

  function series(symbol: string, combine: typeof and | typeof or, read: () => GuardDefinition): GuardDefinition {
    const guards = [read()];
    while (accept(symbol)) guards.push(read());
    return guards.length > 1 ? combine(guards) : guards[0];
  }

  const expression = (depth: number): GuardDefinition => series('||', or, () => series('&&', and, () => term(depth)));

  function term(depth: number): GuardDefinition {
    checkLimit(element, depth, MAX_DEPTH, 'levels of nesting');
    if (accept('!')) return not(term(depth + 1));
    if (accept('true')) return and([]);
    if (accept('false')) return or([]);
    if (accept('(')) {
      const inner = expression(depth + 1);
      return accept(')') ? inner : refuseExpression();
    }
    const [call, single, double, bare] = peek() ?? refuseExpression();
    const id = single ?? double ?? bare ?? refuseExpression();
    if (ids.find(id, element).name === 'history') refuse(element, `${show(id)} is a history state, never active`);
    offset += call.length;
    return stateIn(`#${id}`);
  }

  const guard = expression(0);
  return offset === cond.length ? guard : refuseExpression();
}

export function readCondition(ids: Ids, element: Element): GuardDefinition {
  const cond = required(element, 'cond');
  if (element.name !== 'transition') {
    return readStateTest(
      ids,
      element,
      cond,
      'among actions only In() can be tested, so use a transition for each case',
    );
  }
  if (NAME.test(cond) && !RESERVED.test(cond)) return cond;
  return readStateTest(ids, element, cond, "write In('id'), or the name of a guard to implement in createFleet");
}
