// From the text of one value to a term. jsep reads more than the language has, and is lenient about some mistakes,
// so whatever it returns is checked here.

import jsep from 'jsep';
import { DT_COLUMN, ID_COLUMN, NOW_COLUMN, PAYLOAD_COLUMN } from '../../assembly/instructions.js';
import { checkLimit, refuse } from '../chart/check.js';
import { isInternal, isWildcard, matchesEvent } from '../chart/events.js';
import { SELF } from '../chart/links.js';
import { cast, constant, load, select, type Term } from '../chart/terms.js';
import type { Vocabulary } from '../chart/vocabulary.js';
import { show, unknownName } from '../errors.js';
import { MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_LENGTH } from '../limits.js';
import { isNumber } from '../values.js';
import { truthOf } from './algebra.js';
import { BINARY, FUNCTIONS, UNARY } from './functions.js';
import { unknownFunction } from './hints.js';
import { readThrough } from './refs.js';

export const NAME = String.raw`[\p{ID_Start}$_][\p{ID_Continue}$]*`;
/** A number, a name with the dot before it, or an operator. */
const TOKEN = new RegExp(String.raw`\.?\d[\w.]*|(\.\s*)?(${NAME})|&&|\|\||\*\*|\?\?|<<|>>>?|\S`, 'gu');
/** jsep passes over parentheses with nothing in them. */
const EMPTY_PARENTHESES = /(?<!random\s*)\(\s*\)/;
/** What jsep would read as something else, or pass over. */
const MISTAKES: readonly (readonly [RegExp, string])[] = [
  [/\+\+|--|(?<![=!<>])=(?!=)/, 'an assignment can only be a whole statement of an action'],
  [/;/, 'outside an action, only a let can come before the value'],
  [/(?<![\p{ID_Continue}$.]|\d\.?[eE][-+])0\d/u, 'a number cannot start with 0'],
];

const COMPARISON = /^[<>=!]/;

/** What one more operand in a row counts as, in levels of nesting. */
const OPERAND_DEPTH = 1 / 8;

export const BUILT_IN_NAMES: ReadonlyMap<string, Term> = new Map([
  ['payload', load(PAYLOAD_COLUMN, 'weak')],
  ['dt', load(DT_COLUMN, 'weak')],
  ['id', load(ID_COLUMN, 'f64')],
  ['now', load(NOW_COLUMN, 'f64')],
  ['PI', constant(Math.PI)],
]);

/** What the name of a `let` stands for. */
export interface Local {
  readonly term: Term;
  /** The levels of nesting that each use of it adds. */
  readonly depth: number;
  /** The other names that it is computed from. */
  readonly reads: readonly string[];
}

/** One expression, and what its statements have declared. */
export interface Scope {
  readonly names: Vocabulary;
  readonly text: string;
  readonly at: string;
  /** By name. A `let` that has not been reached has no value yet. */
  readonly locals: Map<string, Local | undefined>;
}

function indexOfToken(text: string, wanted: string): number {
  for (const { 0: token, 1: dot = '', 2: name, index } of text.matchAll(TOKEN)) {
    if ((dot ? `.${name}` : token) === wanted) return index + dot.length;
  }
  return text.indexOf(wanted);
}

/** jsep leaves no trace of parentheses, and would go as deep as the host's stack lets it. */
function depthOfParentheses(text: string): number {
  let [depth, deepest] = [0, 0];
  for (const [bracket] of text.matchAll(/[()]/g)) {
    depth += bracket === '(' ? 1 : -1;
    deepest = Math.max(deepest, depth);
  }
  return deepest;
}

function namesIn(node: unknown): string[] {
  if (!node || typeof node !== 'object') return [];
  const { type, name } = node as jsep.Identifier;
  return type === 'Identifier' ? [name] : Object.values(node).flatMap(namesIn);
}

/** Reads the part of a text from `start` to `end`. */
export class Reader {
  /** The deepest nesting that it has read. */
  depth = 0;
  /** The fields, globals and built-in names that it has read, also by way of a `let`. */
  reads: string[] = [];
  readonly #locals: Scope['locals'];
  readonly #names: Vocabulary;
  readonly #text: string;
  readonly #at: string;
  readonly #start: number;
  readonly #part: string;
  #commas = 0;
  /** Whether the part in hand is computed in doubles, even where all its operands are `f32`. */
  #inDoubles = false;

  constructor({ names, text, at, locals }: Scope, start = 0, end = text.length) {
    checkLimit(at, text.length, MAX_EXPRESSION_LENGTH, 'characters in an expression');
    this.#locals = locals;
    this.#names = names;
    this.#text = text;
    this.#at = at;
    this.#start = start;
    // jsep knows only the commonest of JavaScript's spaces.
    this.#part = text.slice(start, end).replace(/[^\S\n\r]/g, ' ');
  }

  /** `where` is an index into the part, or the first token that is spelled so, such as `speed`, `.damage` or `&`. */
  refuse(where: number | string, problem: string): never {
    const index = typeof where === 'number' ? where : indexOfToken(this.#part, where);
    refuse(this.#at, `column ${this.#start + Math.max(index, 0) + 1} of ${show(this.#text)}: ${problem}`);
  }

  read(isCondition: boolean, inDoubles = false): Term {
    const part = this.#part;
    this.#inDoubles = inDoubles;
    for (const [pattern, problem] of MISTAKES) if (pattern.test(part)) this.refuse(part.search(pattern), problem);
    if (depthOfParentheses(part) > MAX_EXPRESSION_DEPTH) this.#tooDeep();
    let node: jsep.Expression;
    try {
      // jsep would take the `?.` of `a?.5:1` for optional chaining.
      node = jsep(part.replace(/\?\.(?=\d)/g, '? .'));
    } catch (error) {
      const { index, description } = error as { index?: number; description?: string };
      if (index === undefined) this.#tooDeep();
      this.refuse(
        Math.min(index as number, part.length),
        String(description).replace(/^\w/, (first) => first.toLowerCase()),
      );
    }
    const term = isCondition ? this.#condition(node, 0) : this.#term(node, 0);
    if (this.#commas !== part.split(',').length - 1)
      this.refuse(0, 'commas belong between the arguments of a function');
    if (EMPTY_PARENTHESES.test(part))
      this.refuse(part.search(EMPTY_PARENTHESES), 'expected a value in the parentheses');
    this.reads = this.#readsOf(node);
    return term;
  }

  #readsOf(node: jsep.Expression): string[] {
    return [...new Set(namesIn(node).flatMap((name) => this.#locals.get(name)?.reads ?? name))];
  }

  #reach(depth: number): void {
    if (depth > MAX_EXPRESSION_DEPTH) this.#tooDeep();
    this.depth = Math.max(this.depth, depth);
  }

  #tooDeep(): void {
    checkLimit(this.#at, Infinity, MAX_EXPRESSION_DEPTH, 'levels of nesting in an expression');
  }

  /** Where only truth matters, the operands of `&&` and `||` need not stay numbers. */
  #condition(node: jsep.Expression, depth: number): Term {
    const { operator } = node as jsep.BinaryExpression;
    return truthOf(this.#term(node, depth, operator === '&&' || operator === '||'));
  }

  #term(given: jsep.Expression, depth: number, ofConditions = false): Term {
    this.#reach(depth);
    const node = given as jsep.CoreExpression;
    const inner = (part: jsep.Expression): Term => this.#term(part, depth + 1);
    switch (node.type) {
      case 'Literal':
        if (node.value === null || (typeof node.value === 'boolean' && this.#names.numbers.has(node.raw)))
          return this.name(node.raw);
        // jsep takes `.e1` for a number, whose value is NaN.
        if (isNumber(node.value) || typeof node.value === 'boolean') return constant(Number(node.value));
        return this.refuse(this.#part.indexOf(node.raw), `${node.raw} is not a number`);
      case 'ThisExpression':
        return this.name('this');
      case 'Identifier':
        this.#reach(depth + (this.#locals.get(node.name)?.depth ?? 0));
        return this.#operand(this.name(node.name));
      case 'MemberExpression':
        return this.#operand(this.#memberOf(node, 'Math') === 'PI' ? constant(Math.PI) : this.#member(node));
      case 'UnaryExpression': {
        const build = UNARY.get(node.operator) ?? this.#unknownOperator(node.operator);
        return build(node.operator === '!' ? this.#condition(node.argument, depth + 1) : inner(node.argument));
      }
      case 'BinaryExpression': {
        const build = BINARY.get(node.operator) ?? this.#unknownOperator(node.operator);
        // A run of operators such as `a + b + c` nests to the left, and holds no more values for being long.
        if (ofConditions)
          return build(this.#condition(node.left, depth + OPERAND_DEPTH), this.#condition(node.right, depth + 1));
        const outer = this.#inDoubles;
        // A comparison has types of its own, so that `x == 0.1` means the same everywhere.
        if (COMPARISON.test(node.operator)) this.#inDoubles = this.#holdsPayloadToDouble(node);
        const term = build(this.#term(node.left, depth + OPERAND_DEPTH), inner(node.right));
        this.#inDoubles = outer;
        return term;
      }
      case 'ConditionalExpression':
        return select(this.#condition(node.test, depth + 1), inner(node.consequent), inner(node.alternate));
      case 'CallExpression':
        return this.#call(node, depth + 1);
      default:
        return this.refuse(0, this.#part.trim() ? 'expected one value; is an operator missing?' : 'expected a value');
    }
  }

  #operand(term: Term): Term {
    return this.#inDoubles ? cast(term, 'f64') : term;
  }

  /** In `payload + grace > now` the payload is a time, which an `f32` beside it must not round. */
  #holdsPayloadToDouble(comparison: jsep.Expression): boolean {
    const used = this.#readsOf(comparison);
    const isDouble = (name: string): boolean => name === 'now' || this.#names.numbers.get(name)?.type === 'f64';
    return used.includes('payload') && used.some(isDouble);
  }

  #unknownOperator(operator: string): never {
    this.refuse(operator, `the language has no operator ${operator}`);
  }

  name(name: string): Term {
    if (this.#locals.has(name))
      return this.#locals.get(name)?.term ?? this.refuse(name, `${name} is used before its let`);
    const { numbers } = this.#names;
    const field = numbers.get(name);
    if (field ? field.type === 'ref' : name === SELF) return readThrough(this.#names, field, undefined, this.#at);
    const known = field ? load(field.column, field.type) : BUILT_IN_NAMES.get(name);
    if (known) return known;
    const hint = FUNCTIONS.has(name) ? `${name} is a function; call it` : undefined;
    return this.refuse(
      name,
      hint ??
        unknownName('name', name, [
          ...(numbers.keys() as Iterable<string>),
          ...this.#locals.keys(),
          ...BUILT_IN_NAMES.keys(),
        ]),
    );
  }

  /** The name after `owner.`, or nothing if the node is something else. */
  #memberOf(node: jsep.Expression, owner: string): string | undefined {
    const { type, object, property, computed, optional } = node as jsep.MemberExpression;
    return type === 'MemberExpression' && !computed && !optional && object.name === owner
      ? (property.name as string)
      : undefined;
  }

  #member(node: jsep.MemberExpression): Term {
    const ref = this.#names.numbers.get(node.object.name);
    const field = ref?.type === 'ref' && ref.name !== 'event' ? this.#memberOf(node, ref.name) : undefined;
    return field === undefined ? this.#eventValue(node) : readThrough(this.#names, ref, field, this.#at);
  }

  #eventValue(node: jsep.MemberExpression): Term {
    const name = this.#memberOf(node, 'event');
    if (name === undefined) {
      this.refuse(
        String(node.object.name ?? '.'),
        'only event.name, a ref field such as target.x, Math.PI and Math.function(…) have a dot, and nothing has brackets',
      );
    }
    const { declared, edgeEvents } = this.#names;
    const isSent = (key: string): boolean =>
      !edgeEvents.length || edgeEvents.some((one) => matchesEvent(one, key) || matchesEvent(key, one));
    const own = edgeEvents.length === 1 && declared.payloads.get(edgeEvents[0]);
    // An event that is `typed` has no values, whatever a wildcard around it declares.
    const isExact = edgeEvents.length === 1 && !isWildcard(edgeEvents[0]) && !isInternal(edgeEvents[0]);
    const others = isExact ? [] : [...declared.payloads];
    const values = own || others.flatMap(([event, values = []]) => (isSent(event) ? values : []));
    const found = values.filter((value) => value.name === name);
    if (!found.length) {
      const known = new Set(values.map((value) => value.name));
      this.refuse(`.${name}`, `${unknownName('value of the event', name, known)}; declare it under "payloads"`);
    }
    const stored = declared.values[found[0].index];
    return cast(load(stored.column, stored.type), found.every(({ type }) => type === 'f32') ? 'f32' : 'f64');
  }

  #call({ callee, arguments: given }: jsep.CallExpression, depth: number): Term {
    const name = this.#memberOf(callee, 'Math') ?? (callee.type === 'Identifier' ? (callee.name as string) : undefined);
    if (name === undefined) this.refuse('(', 'only a function of the language can be called');
    const token = callee.type === 'Identifier' ? name : `.${name}`;
    const [fewest, most, build] =
      FUNCTIONS.get(name) ?? this.refuse(token, unknownFunction(name, [...FUNCTIONS.keys()]));
    if (given.length < fewest || given.length > most) {
      this.refuse(token, `${name} takes ${fewest}${most > fewest ? ' or more' : ''} arguments, got ${given.length}`);
    }
    this.#commas += Math.max(0, given.length - 1);
    return build(...given.map((argument, i) => this.#term(argument, depth + i * OPERAND_DEPTH)));
  }
}
