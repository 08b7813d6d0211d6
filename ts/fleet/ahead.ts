// In each chunk of a call, every entity first goes as far as the kernel's rules allow, and only then do callbacks run.
// The kernel may stop short of that: its cache may be full, or a step of regions too large. This takes those entities the
// rest of the way, so that what a callback sees of others never depends on who has stepped them.

import { LOG_LENGTH, MAX_HURRIED, MAX_STEPS } from '../../assembly/layout.js';
import { disarm, firstSlot } from '../kernel/timers.js';
import type { Progress } from '../program/programs.js';
import { isForKernel } from '../program/translate.js';
import { NO_ANSWER } from '../table/assemble.js';
import type { Plan, Question } from '../table/plan.js';
import { type Entry, idAt, type Logged, progressOfEvent, readEntry } from './entry.js';
import { mostFirings } from './pace.js';
import type { Runtime } from './runtime.js';

/** Whether the kernel may have logged an entity that could have gone on. */
export function mayHaveStoppedShort({ compiled, entities }: Runtime, { programs, workspace }: Logged): boolean {
  return !!compiled.regions || programs.isFull || entities.table.configurations.length >= workspace.rows;
}

/** Whether a plan can begin with no callback. Of a step of regions, that shows only as it is put together. */
const canBegin = ({ callbacks }: Runtime, plan: NonNullable<Plan>): boolean =>
  plan.question ? plan.question.kind === 'term' || plan.question.kind === 'regions' : isForKernel(callbacks, plan);

/** Regions select all together or not at all: if one of them needs a callback, there is no plan, and no draw is used up. */
function answer(
  { entities, effects, runner }: Runtime,
  id: number,
  node: Question,
  payload: unknown,
): Plan | undefined {
  const { question, situation } = node;
  if (question.kind !== 'regions')
    return entities.table.branch(node, effects.answer(question, id, payload, situation.event));
  const { draws } = entities.block;
  const drawn = draws[id];
  const plan = runner.assemble(id, node, (own) =>
    own.kind === 'term' ? effects.answer(own, id, payload, situation.event) : NO_ANSWER,
  );
  if (plan === undefined && draws.length) draws[id] = drawn;
  return plan;
}

/** Returns where it has to wait, or nothing if it has come to rest. */
function walk(runtime: Runtime, id: number, start: Progress, payload: unknown): Progress | undefined {
  let { plan, steps } = start;
  while (plan && steps < MAX_STEPS && canBegin(runtime, plan)) {
    const given = plan.hasPayload ? payload : undefined;
    if (plan.question) {
      const next: Plan | undefined = answer(runtime, id, plan, given);
      if (next === undefined) break;
      plan = next;
    } else {
      runtime.runner.step(id, plan, given);
      if (!plan.isCut) steps++;
      plan = runtime.entities.table.next(plan);
    }
  }
  return plan ? { plan, steps } : undefined;
}

/** Fires timers by the rules of `takeTimers` in assembly/timers.ts. Returns whether none is left that is due. */
function fireTimers(runtime: Runtime, entry: Entry, until: number, floor: number): boolean {
  const { entities, compiled, clock } = runtime;
  const { block, table } = entities;
  const { id } = entry;
  for (;;) {
    const last = entry.timerTime;
    if (last !== undefined) {
      clock.now = last;
      entry.progress = walk(runtime, id, entry.progress as Progress, undefined);
      if (entry.progress) return false;
      entry.timerTime = undefined;
    }
    const slot = firstSlot(block, id);
    const due = block.deadlines[slot * block.padded + id];
    if (due > until) return true;
    const time = Math.max(due, floor);
    if (last !== undefined)
      entry.hurried = (time - last) * mostFirings(entities.size) <= until - time ? entry.hurried + 1 : 0;
    if (slot === compiled.chart.timerSlots || entry.hurried === MAX_HURRIED) return false;
    const plan = table.plan(entities.configurationOf(id), compiled.firstTimerColumn + slot);
    if (plan && !canBegin(runtime, plan)) return false;
    disarm(block, slot, id);
    entry.progress = { plan, steps: 0 };
    entry.timerTime = time;
  }
}

/** Returns whether nothing is left of the entry. */
function takeAhead(runtime: Runtime, entry: Entry): boolean {
  const { entities, clock, gatherer } = runtime;
  const { id, until, column, progress, timerTime } = entry;
  entities.current = id;
  if (gatherer) gatherer.turn = entry.turn;
  runtime.effects.outbox?.runAhead(entry.turn);
  if (until !== undefined) {
    const isAtTimers = entities.block.slots > 0 && (!progress || timerTime !== undefined);
    if (isAtTimers && !fireTimers(runtime, entry, until, column === undefined ? clock.floor : 0)) return false;
    clock.now = until;
  }
  if (column !== undefined) entry.progress = walk(runtime, id, progressOfEvent(runtime, entry), entry.payload);
  return !entry.progress;
}

/**
 * Returns, by their places in the log, the entries that it has gone on with: null for one of which nothing is left. In a
 * list, an entity's later events wait behind its first that does.
 */
export function takeAllAhead(runtime: Runtime, logged: Logged): (Entry | null | undefined)[] {
  const { workspace, programs, batch } = logged;
  const entries = new Array<Entry | null | undefined>(workspace.block.header[LOG_LENGTH]);
  const waiting = batch?.ids && new Set<number>();
  for (let index = 0; index < entries.length; index++) {
    const id = idAt(logged, index);
    if (!waiting?.has(id) && !programs.waitsAt(workspace.resumes[index])) {
      const entry = readEntry(runtime, logged, index);
      entries[index] = !entry || takeAhead(runtime, entry) ? null : entry;
    }
    if (entries[index] !== null) waiting?.add(id);
  }
  return entries;
}
