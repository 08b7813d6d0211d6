// The `delay` and `delayexpr` of a `<send>`.

import type { Expression } from '../definition/builtins.js';
import { show } from '../errors.js';
import { expr } from '../expr/index.js';
import { asTruth, bracketed, type Names, translate } from './expressions.js';
import { optional } from './grammar.js';
import type { Reading } from './reading.js';
import { ROUNDING_DEPTH, withRounding } from './rounding.js';
import { inScope } from './scope.js';
import { giveUp, isPlainName, precedenceOf, type Syntax } from './syntax.js';
import { type Element, refuse } from './xml.js';

const UNIT_MS = new Map(Object.entries({ ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }));
/** Further digits are far below what a double holds. */
const MAX_AMOUNT_CHARACTERS = 100;
const LIKE_A_TIME = /^[-+]?[\d.,]+\s*[a-z]*$/i;
const TEMPLATE = /^`\$\{([^`{}]*)\}(\w+)`$/;

function millisecondsOf(send: Element, time: string): number {
  const [, amount, unit] = /^\+?(\d{1,15}|\d{0,15}\.\d+)\s*([a-z]*)$/i.exec(time.trim()) ?? [];
  if (unit === '' && Number(amount) === 0) return 0;
  const examples = unit === '' ? `"${amount}ms" or "${amount}s"` : '"500ms" or "1.5s"';
  const unitMs =
    UNIT_MS.get(unit?.toLowerCase()) ??
    refuse(send, `the delay ${show(time)} is not a time; write a number with a unit, such as ${examples}`);
  // The product is taken in decimal and rounded once: in doubles, 1.1 * 1000 is not 1100.
  const [whole, fraction = ''] = amount.slice(0, MAX_AMOUNT_CHARACTERS).split('.');
  return Number(`${BigInt(whole + fraction) * BigInt(unitMs)}e-${fraction.length}`);
}

const stringOf = (syntax: Syntax | undefined): string | undefined =>
  syntax?.kind === 'literal' && typeof syntax.value === 'string' ? syntax.value : undefined;

/** Milliseconds from a time, a number, a number with a unit added to it, or a choice among those. */
function translateDelay(names: Names, send: Element, syntax: Syntax): string {
  const time = stringOf(syntax);
  if (time !== undefined) return String(millisecondsOf(send, time));
  const [a, b, c] = syntax.kind === 'operation' ? syntax.operands : [];
  if (c) {
    const [yes, no] = [b, c].map((part) => translateDelay(names, send, part));
    return `${bracketed(asTruth(names, translate(names, a, ROUNDING_DEPTH)), precedenceOf('||'))} ? ${yes} : ${no}`;
  }
  const unitMs = syntax.kind === 'operation' && syntax.operator === '+' && UNIT_MS.get(stringOf(b) ?? '');
  const amount = translate(names, unitMs ? a : syntax, ROUNDING_DEPTH);
  if (amount.type !== 'number' && amount.type !== 'carried') giveUp('is not a time');
  return unitMs && unitMs > 1 ? `${bracketed(amount, precedenceOf('*'))} * ${unitMs}` : amount.text;
}

/** Milliseconds, an expression, or the name of a delay. */
export function readDelay(reading: Reading, send: Element): number | string | Expression<string> {
  const { variables, code } = reading;
  const [delay, computed] = [optional(send, 'delay'), optional(send, 'delayexpr')];
  if (delay !== undefined && computed !== undefined) refuse(send, 'has both "delay" and "delayexpr"; keep one');
  const source = computed ?? delay ?? '0';
  if (computed === undefined) {
    if (LIKE_A_TIME.test(source)) return millisecondsOf(send, source);
    // In the drafts, `delay` was an expression.
    code.allow(send, `the delay ${show(source)} is not a time, such as "500ms" or "1.5s"`);
  }
  return inScope<string | Expression<string>>(
    reading,
    send,
    (scope) => {
      const syntax = variables.parse(send, source.replace(TEMPLATE, "($1) + '$2'"));
      return expr(withRounding(translateDelay(scope, send, syntax)));
    },
    (reason) => {
      code.allow(send, `the delayexpr ${show(source)} ${reason}`);
      // A delay has no params, so its name is the whole source. One that is a field's name would be read as the field.
      const isMistakable = isPlainName(source) ? variables.fields.has(source) : !Number.isNaN(Number(source));
      return isMistakable || source.startsWith('xstate.') ? `(${source})` : source;
    },
  );
}
