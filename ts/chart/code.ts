// Turns a term into operations on registers. A part that is used twice is computed once.

import {
  ADD,
  AND,
  CHECK,
  CONSTANT,
  DIVIDE,
  DRAW,
  FIELD,
  FIRST,
  INSTRUCTION_WORDS,
  LOAD,
  MULTIPLY,
  NOT,
  OP,
  OR,
  PAIRED,
  READ,
  RESULT,
  SELECT,
  SINGLE,
  SUBTRACT,
  VALUE,
} from '../../assembly/instructions.js';
import { ABSENT, type Term } from './terms.js';

/** Two views of the same instructions. */
export interface Instructions {
  readonly words: Int32Array;
  readonly doubles: Float64Array;
}

export interface Code extends Instructions {
  readonly length: number;
  readonly registers: number;
  /** The columns that it loads. */
  readonly columns: readonly number[];
}

/** An operation whose operands are the places of earlier ones. */
interface Operation {
  readonly op: number;
  readonly operands: readonly number[];
  readonly single?: boolean;
  readonly value?: number;
}

/** The place of an operand that is absent. */
const NOWHERE = -1;

/** Holding parts that are only spelled alike may take at most this many registers. */
export const MAX_REGISTERS_TO_SHARE = 16;

/** Numbers terms so that those which compute the same have one number. */
function createLikeness(): (term: Term) => unknown {
  const numbers = new Map<Term | string, number>();
  return function numberOf(term: Term): number {
    if (!numbers.has(term)) {
      const { op, type, turn, value, operands, draws } = term;
      const spelling = draws ? term : [op, type, turn, value, 1 / value, operands.map(numberOf)].join();
      numbers.set(spelling, numbers.get(spelling) ?? numbers.size);
      numbers.set(term, numbers.get(spelling) as number);
    }
    return numbers.get(term) as number;
  };
}

const canPair = (op: number, next: number): boolean =>
  op === MULTIPLY ? next === ADD || next === SUBTRACT : op === DIVIDE && next === MULTIPLY;

function listOperations(root: Term, identityOf: (term: Term) => unknown): Operation[] {
  const operations: Operation[] = [];
  const places = new Map<unknown, number>();
  const add = (op: number, ...operands: number[]): number => operations.push({ op, operands }) - 1;

  /** `where` is the truth value under which the term is wanted. JavaScript would draw nothing elsewhere. */
  function visit(term: Term, where: number | undefined, beforeLast?: () => void): number {
    const { op, turn, value } = term;
    if (term === ABSENT) return NOWHERE;
    if (op === DRAW) return where === undefined ? add(op) : add(op, where);
    if (places.has(identityOf(term))) return places.get(identityOf(term)) as number;
    const operands: number[] = [];
    const [first, second] = term.operands;
    // A constant or a column goes just before the first of a pair: not between the two, and no sooner, to spare registers.
    const visitsEarly = (second?.op === CONSTANT || second?.op === LOAD) && canPair(first.op, op);
    const visitSecond = (): void => {
      operands[1] = visit(second, where);
    };
    for (const [i, operand] of term.operands.entries()) {
      let inner = where;
      if (i && !turn && operand.draws && (op === AND || op === OR || op === SELECT)) {
        const wanted = op === OR || i === 2 ? add(NOT, operands[0]) : operands[0];
        inner = where === undefined ? wanted : add(AND, where, wanted);
      }
      operands[i] ??= visit(operand, inner, visitsEarly && !i ? visitSecond : undefined);
    }
    beforeLast?.();
    const single = (term.type === 'truth' ? term.operands[0] : term).type === 'f32';
    const place =
      operations.push({ op, operands: [...operands.slice(turn), ...operands.slice(0, turn)], single, value }) - 1;
    // A constant is cheaper to make again than to hold.
    if (op !== CONSTANT) places.set(identityOf(term), place);
    return place;
  }

  visit(root, undefined);
  return operations;
}

function assemble(operations: readonly Operation[]): Code {
  const lastUses = new Map(operations.flatMap(({ operands }, i) => operands.map((operand) => [operand, i])));
  const words = new Int32Array(operations.length * INSTRUCTION_WORDS);
  const doubles = new Float64Array(words.buffer);
  const registerOf = (place: number): number => (place === NOWHERE ? 0 : words[place * INSTRUCTION_WORDS + RESULT]);
  const free: number[] = [];
  const spent: number[] = [];
  const isPaired = (i: number): boolean => {
    if (lastUses.get(i) !== i + 1) return false;
    const {
      op,
      operands: [first, second],
    } = operations[i + 1];
    const fits = canPair(operations[i].op, op) && first !== second && (op !== SUBTRACT || second === i);
    // The second of one pair cannot be the first of another.
    return fits && !isPaired(i - 1);
  };
  let registers = 0;
  for (const [i, { op, operands: all, single = false, value = 0 }] of operations.entries()) {
    const operands = all.filter((operand) => operand !== NOWHERE);
    const pc = i * INSTRUCTION_WORDS;
    words[pc + OP] = op;
    // A result never takes the register of an operand, which the kernel may still be reading.
    words[pc + RESULT] = free.pop() ?? ++registers;
    words.set(op === LOAD ? [value] : all.map(registerOf), pc + FIRST);
    words[pc + SINGLE] = +single;
    if (op === CONSTANT) doubles[pc / 2 + VALUE] = value;
    if (op === CHECK || op === READ) words[pc + FIELD] = value;
    for (const operand of new Set(operands)) if (lastUses.get(operand) === i) spent.push(registerOf(operand));
    // The operands of a pair are all read while its result is written.
    if (isPaired(i)) words[pc + PAIRED] = 1;
    else free.push(...spent.splice(0));
  }
  const columns = operations.flatMap(({ op, value }) => (op === LOAD ? (value as number) : []));
  return { words, doubles, length: operations.length, registers, columns };
}

export function codeOf(term: Term): Code {
  if (!term.code) {
    const plain = assemble(listOperations(term, (part) => part));
    const shared = plain.length > 3 ? assemble(listOperations(term, createLikeness())) : plain;
    // A larger term that has this one for a part may take either form, so it asks for the registers of both.
    const registers = Math.max(plain.registers, shared.registers);
    term.code = shared.registers > MAX_REGISTERS_TO_SHARE ? plain : { ...shared, registers };
  }
  return term.code as Code;
}
