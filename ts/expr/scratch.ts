// Keeps the value of each `let` of an action in a scratch column, for the later statements to load.
//
// A statement is first built with the terms of its `let`s in place, so that the rules on storing see where a value comes
// from: `let t = now; x = t` is checked as `x = now` is. Only then are those terms replaced by loads.

import { CONSTANT, FIRST_NAMED_COLUMN, LOAD } from '../../assembly/instructions.js';
import type { Assignment, Binding, Scratch } from '../chart/model.js';
import { cast, load, make, type Term } from '../chart/terms.js';
import type { Vocabulary } from '../chart/vocabulary.js';
import { below } from './algebra.js';

/** Constants, `dt` and `payload` are the same throughout an action, and cost nothing to compute. */
const isFixed = ({ op, type }: Term): boolean => op === CONSTANT || (op === LOAD && type === 'weak');

/** The scratch of one action. */
export class Scratchpad {
  readonly #names: Vocabulary;
  readonly #used = new Set<Scratch>();
  /** By the term of a `let`: the term that loads its value. */
  readonly #loads = new Map<Term, Term>();

  constructor(names: Vocabulary) {
    this.#names = names;
  }

  #take(type: Scratch['type']): Scratch {
    const { scratch: all, declared } = this.#names;
    let scratch = all.find((one) => one.type === type && !this.#used.has(one));
    if (!scratch) {
      const { fields, globals, values } = declared;
      const column = FIRST_NAMED_COLUMN + fields.length + globals.length + values.length + 2 * all.length;
      scratch = { type, column, byPosition: column + 1 };
      all.push(scratch);
    }
    this.#used.add(scratch);
    return scratch;
  }

  /** `known` keeps a part that is used twice one part, which draws once. */
  #withLoads(term: Term, known = new Map(this.#loads)): Term {
    let result = known.get(term);
    if (!result) {
      const operands = term.operands.map((operand) => this.#withLoads(operand, known));
      const isSame = operands.every((operand, i) => operand === term.operands[i]);
      result = isSame ? term : make(term.op, term.type, operands, term.value, term.turn);
      known.set(term, result);
    }
    return result;
  }

  /** The statement that keeps the value of a `let`, if it needs one. */
  bind(value: Term): Binding[] {
    if (isFixed(value) || this.#loads.has(value)) return [];
    const { type } = value;
    const scratch = this.#take(type === 'f32' || type === 'truth' ? 'f32' : 'f64');
    const term = cast(this.#withLoads(value), scratch.type);
    const held = load(scratch.column, scratch.type);
    this.#loads.set(value, type === 'truth' ? below(0, held) : { ...held, type });
    return [{ scratch, term }];
  }

  /** The same assignment, loading its `let`s. */
  resolve(assignment: Assignment): Assignment {
    const term = this.#withLoads(assignment.term);
    // In `let old = n; n = 0; n = old + 1`, the last statement only looks like a step of `n`.
    return term === assignment.term ? assignment : { field: assignment.field, term };
  }
}
