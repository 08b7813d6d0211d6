// Writes plans into a block's table, as far as they can run without user code.

import {
  ARGUMENT,
  CELL_HOST,
  CELL_PROGRAM,
  CELL_REJECTED,
  CELL_SKIPPED,
  CELL_UNKNOWN,
  CONSTANT,
  CONSTANT_OPERAND,
  F32,
  F64,
  FIELD,
  FIELD_INDEX_SHIFT,
  FIELD_OFFSET,
  I8,
  I16,
  I32,
  INSTRUCTION_WORDS,
  MAX_TESTS,
  OP,
  OP_ADD,
  OP_ARM,
  OP_CHANCE,
  OP_DISARM,
  OP_END,
  OP_MOVE,
  OP_REJECT,
  OP_RESUME,
  OP_SET,
  OP_TAKE,
  OPERAND,
  OPERAND_OFFSET,
  PAYLOAD_OPERAND,
  U8,
  U16,
  U32,
  UNTAKEN_CELLS,
} from '../../assembly/layout.js';
import { type Delay, type Effect, type Field, type Operand, PAYLOAD } from '../chart/model.js';
import type { FieldType } from '../definition/shape.js';
import type { Compiled } from '../table/machine.js';
import { type Plan, type Question, REJECTED, STOPPED, type Step, TAKEN, UNANNOUNCED } from '../table/plan.js';
import type { Table } from '../table/table.js';
import type { Block, Resume } from './block.js';
import { RELATIONS } from './entity.js';

const TYPE_CODES: Readonly<Record<FieldType, number>> = {
  i8: I8,
  u8: U8,
  i16: I16,
  u16: U16,
  i32: I32,
  u32: U32,
  f32: F32,
  f64: F64,
};
/** A path that is still going when its cell has this many instructions ends by resuming in TypeScript. */
const MAX_CELL_INSTRUCTIONS = 256;
const MAX_CELLS_AHEAD = 1024;

/** What decides, for one fleet, which steps the kernel can take alone. */
export interface Audience {
  readonly compiled: Compiled;
  readonly table: Table;
  /** By the index of a callback: its function, or the number behind a named delay. */
  readonly implementations: readonly unknown[];
  readonly hearsTransitions: boolean;
  readonly hearsRejections: boolean;
}

interface Instruction {
  readonly op: number;
  argument: number;
  readonly field?: Field;
  operand?: Operand;
}

/** A number that meets an `f32` field is rounded as the field is, so that `eq` finds what `set` stored. */
export function roundFor(field: Field | undefined, value: number): number {
  return field?.type === 'f32' ? Math.fround(value) : value;
}

/** A delay as a constant or a field, or the function that computes it. */
export function resolveDelay(audience: Audience, delay: Delay): unknown {
  return typeof delay === 'object' && 'group' in delay ? audience.implementations[delay.index] : delay;
}

function translateEffect(audience: Audience, effect: Effect): Instruction | undefined {
  switch (effect.kind) {
    case 'set':
    case 'add':
      return { op: effect.kind === 'set' ? OP_SET : OP_ADD, argument: 0, field: effect.field, operand: effect.operand };
    case 'disarm':
      return { op: OP_DISARM, argument: effect.timer.slot };
    case 'arm': {
      const operand = resolveDelay(audience, effect.timer.delay);
      return typeof operand === 'function'
        ? undefined
        : { op: OP_ARM, argument: effect.timer.slot, operand: operand as Operand };
    }
    default:
      return undefined;
  }
}

function translateStep(audience: Audience, step: Step, cellIndex: number): Instruction[] | undefined {
  if (step.role === REJECTED) return audience.hearsRejections ? undefined : [{ op: OP_REJECT, argument: cellIndex }];
  if (step.role === STOPPED || (audience.hearsTransitions && step.role !== UNANNOUNCED)) return undefined;
  // A timer that the step arms again need not be disarmed first.
  const rearmed = new Set(step.effects.map((effect) => effect.kind === 'arm' && !step.to.done && effect.timer.slot));
  const needed = step.effects.filter((effect) => effect.kind !== 'disarm' || !rearmed.has(effect.timer.slot));
  const effects = needed.map((effect) => translateEffect(audience, effect));
  if (effects.includes(undefined)) return undefined;
  return [{ op: step.role === TAKEN ? OP_TAKE : OP_MOVE, argument: step.to.code }, ...(effects as Instruction[])];
}

/** The instructions for one question or step, or nothing if it needs TypeScript. */
function translateNode(audience: Audience, plan: Question | Step, cellIndex: number): Instruction[] | undefined {
  if (!plan.question) return translateStep(audience, plan, cellIndex);
  const { question } = plan;
  if (question.kind === 'chance') return [{ op: OP_CHANCE, argument: 0, operand: question.operand }];
  if (question.kind !== 'compare') return undefined;
  return [{ op: RELATIONS[question.comparison], argument: 0, field: question.field, operand: question.operand }];
}

/** Unrolls a plan into a tree of instructions. Jumps and places to resume are numbered from 0. */
function translate(audience: Audience, root: Plan, cellIndex: number, budget: number): [Instruction[], Resume[]] {
  const { table } = audience;
  const program: Instruction[] = [];
  const resumes: Resume[] = [];

  function emit(plan: Plan, steps: number, tests: number): void {
    const hasRoom = program.length < budget;
    const instructions = plan && hasRoom && tests < MAX_TESTS ? translateNode(audience, plan, cellIndex) : undefined;
    if (!plan || !instructions) {
      program.push(plan ? { op: OP_RESUME, argument: resumes.push({ plan, steps }) - 1 } : { op: OP_END, argument: 0 });
      return;
    }
    for (const instruction of instructions) {
      if (instruction.operand === PAYLOAD && !plan.hasPayload) instruction.operand = Number.NaN;
      program.push(instruction);
    }
    if (plan.question) {
      const onYes = plan.question.kind === 'compare' && plan.question.comparison === 'ne' ? 0 : 1;
      emit(table.branch(plan, onYes), steps, tests + 1);
      instructions[0].argument = program.length;
      emit(table.branch(plan, 1 - onYes), steps, tests + 1);
    } else emit(table.next(plan), steps + 1, tests);
  }

  emit(root, 0, 0);
  return [program, resumes];
}

function store(block: Block, program: readonly Instruction[], resumes: readonly Resume[]): number {
  const start = block.programLength;
  const words = block.program;
  const describe = (field: Field): number => TYPE_CODES[field.type] | (field.index << FIELD_INDEX_SHIFT);
  const constants = (words.byteOffset - block.doubles.byteOffset) / 8;
  for (const { op, argument, field, operand } of program) {
    const pc = block.programLength++ * INSTRUCTION_WORDS;
    words[pc + OP] = op;
    words[pc + ARGUMENT] = argument + (op <= OP_CHANCE ? start : op === OP_RESUME ? block.resumePoints.length : 0);
    if (field) {
      words[pc + FIELD] = describe(field);
      words[pc + FIELD_OFFSET] = block.fields[field.index].byteOffset;
    }
    if (typeof operand === 'object') {
      words[pc + OPERAND] = describe(operand);
      words[pc + OPERAND_OFFSET] = block.fields[operand.index].byteOffset;
    } else {
      words[pc + OPERAND] = operand === PAYLOAD ? PAYLOAD_OPERAND : CONSTANT_OPERAND;
      if (operand !== PAYLOAD) block.doubles[constants + pc / 2 + CONSTANT] = roundFor(field, operand ?? 0);
    }
  }
  block.resumePoints.push(...resumes);
  return start;
}

function encodeCell(audience: Audience, block: Block, state: number, column: number): number {
  const { table, compiled } = audience;
  const { events, chart, tickColumn } = compiled;
  // Which delayed event is due is not something that the configuration tells.
  if (column > tickColumn + chart.timerSlots) return CELL_HOST;
  const plan = table.plan(table.configurations[state], column);
  if (!plan) return CELL_SKIPPED | state;
  const simple = table.simplePlans[state * block.columnCount + column];
  if (simple && !simple.rejects && simple.callbackIndex < 0 && !audience.hearsTransitions) return simple.code;
  const room = block.program.length / INSTRUCTION_WORDS - block.programLength;
  const budget = Math.max(1, Math.min(room / 2, MAX_CELL_INSTRUCTIONS));
  const [program, resumes] = translate(audience, plan, state * block.columnCount + column, budget);
  const [{ op, argument }] = program;
  if (program[1]?.op === OP_END && op > OP_CHANCE) return op === OP_REJECT ? CELL_REJECTED | state : argument;
  // A wildcard's plan bears the wildcard's name, so callbacks need a plan of their own from the start.
  const isWildcard = events.isWildcardColumn(column);
  if (op === OP_RESUME || program.length > room || (isWildcard && resumes.length)) return CELL_HOST;
  return CELL_PROGRAM - store(block, program, resumes);
}

/** Fills a cell unless it is filled already, or lies beyond the block's rows. */
export function fillCell(audience: Audience, block: Block, state: number, column: number): void {
  const index = state * block.columnCount + column;
  if (state >= block.rows || block.cells[index] !== CELL_UNKNOWN) return;
  const cell = encodeCell(audience, block, state, column);
  block.cells[index] = cell;
  if (cell >= CELL_SKIPPED && column < audience.compiled.events.skipColumn) block.header[UNTAKEN_CELLS]++;
}

/**
 * Fills a small table whole, and of a table with one-byte states the column about to be broadcast. One unknown cell
 * would cost the batch its quickest path.
 */
export function fillAhead(audience: Audience, block: Block, broadcastColumn?: number): void {
  const { configurations } = audience.table;
  const { rows, columnCount } = block;
  const { stateBytes } = audience.compiled;
  // A table that can fill up takes in only what entities come near.
  if (stateBytes === 4) return;
  while (
    block.filledRows < Math.min(configurations.length, rows) &&
    configurations.length * columnCount <= MAX_CELLS_AHEAD
  ) {
    for (let column = 0; column < columnCount; column++) fillCell(audience, block, block.filledRows, column);
    block.filledRows++;
  }
  if (broadcastColumn === undefined || stateBytes > 1) return;
  for (let state = block.filledRows; state < configurations.length; state++) {
    fillCell(audience, block, state, broadcastColumn);
  }
}
