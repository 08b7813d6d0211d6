// What the names in the expressions of one element stand for.

import { stateIn } from '../definition/builtins.js';
import type { GuardDefinition } from '../definition/shape.js';
import { show, unknownName } from '../errors.js';
import type { Names, Value } from './expressions.js';
import type { Demand } from './payloads.js';
import type { Reading } from './reading.js';
import { attempt, giveUp, type Syntax, Untranslatable } from './syntax.js';
import type { Element } from './xml.js';

type Question = Extract<Syntax, { kind: 'in' }>;

/** An `expr` cannot ask about states, so each `In()` inside a value doubles its cases. */
const MAX_QUESTIONS = 4;

export function questionsIn(syntax: Syntax): Question[] {
  const parts = [syntax];
  for (const part of parts) if ('operands' in part) for (const operand of part.operands) parts.push(operand);
  return [...new Map(parts.flatMap((part) => (part.kind === 'in' ? [[part.id, part]] : []))).values()];
}

export class Scope implements Names {
  readonly isEcmaScript: boolean;
  readonly demands: Demand[] = [];
  readonly #reading: Reading;
  readonly #element: Element;
  readonly #assumed = new Map<string, boolean>();

  constructor(reading: Reading, element: Element) {
    this.isEcmaScript = reading.variables.isEcmaScript;
    this.#reading = reading;
    this.#element = element;
  }

  variable(name: string): Value {
    return this.#reading.variables.valueOf(name);
  }

  eventValue(name: string): Value {
    const eventSets = this.#reading.payloads.eventsAt(this.#element);
    for (const events of eventSets) this.demands.push({ ...events, name });
    // Where no event comes, none declares the value, and an `expr` could not name it.
    return { text: eventSets.length ? `event.${name}` : '(0 / 0)', type: 'carried' };
  }

  isActive({ id }: Question): boolean {
    return this.#assumed.get(id) ?? giveUp('asks about a state');
  }

  stateTest({ id, isQuoted }: Question): GuardDefinition {
    const { ids, variables } = this.#reading;
    if (!isQuoted && variables.has(id)) giveUp(`asks about the state that ${id} names`);
    const state = ids.get(id) ?? giveUp(`asks about an ${unknownName('state', id, ids.written())}`);
    if (state.name === 'history') giveUp(`asks about ${show(id)}, a history state, which is never active`);
    return stateIn(`#${id}`);
  }

  /** Runs `read` once for each way that the expression's `In()` can come out, and joins the results. */
  byCases<T>(syntax: Syntax, read: () => T, join: (test: GuardDefinition, yes: T, no: T) => T): T {
    const questions = questionsIn(syntax);
    if (questions.length > MAX_QUESTIONS) giveUp('computes with too many In()');
    const from = (i: number): T => {
      if (i === questions.length) return read();
      const [yes, no] = [true, false].map((answer) => {
        this.#assumed.set(questions[i].id, answer);
        return from(i + 1);
      });
      return join(this.stateTest(questions[i]), yes, no);
    };
    return from(0);
  }
}

/** What `read` makes of an element's expression, or else what `fallBack` makes of the reason why it cannot. */
export function inScope<T>(
  reading: Reading,
  element: Element,
  read: (scope: Scope) => T,
  fallBack: (reason: string) => T,
): T {
  const scope = new Scope(reading, element);
  const result = attempt(() => read(scope));
  if (result instanceof Untranslatable) return fallBack(`${result.message}, so it is never evaluated`);
  for (const demand of scope.demands) reading.payloads.require(demand);
  return result;
}
