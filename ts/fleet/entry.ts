// An entry of the kernel's log: an entity whose event, or whose timers, TypeScript is to go on with.

import { NOW_COLUMN } from '../../assembly/instructions.js';
import type { Workspace } from '../kernel/workspace.js';
import type { Programs, Progress } from '../program/programs.js';
import { type Batch, columnAt, payloadAt } from './batch-shape.js';
import type { Runtime } from './runtime.js';

/** A call of the kernel that has logged something. */
export interface Logged {
  /** A callback may move the fleet to a larger block. This one has the log, and stays readable. */
  readonly workspace: Workspace;
  readonly programs: Programs;
  /** Nothing for an advance. */
  readonly batch: Batch | undefined;
  /** The turn at which the kernel began a batch. */
  readonly from: number;
  /** `Entities.births` when the user made the call. */
  readonly births: number;
  /** The time to which an advance goes. For a batch, the clock's. */
  readonly now: number;
}

export interface Entry {
  readonly turn: number;
  readonly id: number;
  /** The column of its event, if it has one. */
  readonly column: number | undefined;
  readonly payload: unknown;
  /** In an advance or a batch with times: up to when its timers fire. Its event comes then. */
  readonly until: number | undefined;
  /** Nothing if it is about to start on a timer or on its event. */
  progress: Progress | undefined;
  /** If that progress is a timer's: its time. */
  timerTime: number | undefined;
  /** How many hurried timers it has come to in a row. */
  hurried: number;
}

function turnAt({ workspace, batch, from }: Logged, index: number): number {
  const noted = workspace.log[index];
  return batch ? noted + (batch.ids ? from : 0) : workspace.dueIds[noted];
}

/** The entity of an entry. */
export function idAt(logged: Logged, index: number): number {
  const turn = turnAt(logged, index);
  return logged.batch?.ids ? logged.batch.ids[turn] : turn;
}

/** Nothing if its entity has been despawned. */
export function readEntry({ entities, compiled }: Runtime, logged: Logged, index: number): Entry | undefined {
  const { workspace, programs, batch, from, now } = logged;
  const turn = turnAt(logged, index);
  const id = idAt(logged, index);
  if (!entities.isSame(id, logged.births)) return undefined;
  const position = batch ? (turn - from) % workspace.chunk : workspace.log[index];
  const place = workspace.resumes[index];
  const column = batch && columnAt(compiled, batch, turn);
  const isInTimer = place > 0 && (!batch || (!!batch.times && workspace.inTimer[position] > 0));
  return {
    turn,
    id,
    column,
    payload: batch && payloadAt(compiled, batch, turn, column as number),
    until: !batch ? now : batch.times && Math.max(batch.times[turn], now),
    progress: place ? programs.resume(place, entities.configurationOf(id), position) : undefined,
    timerTime: isInTimer ? workspace.staged[NOW_COLUMN][position] : undefined,
    hurried: workspace.hurried[position],
  };
}

/** Where its event stands, once its timers are done with. */
export function progressOfEvent({ entities }: Runtime, { id, column, progress }: Entry): Progress {
  return progress ?? { plan: entities.table.plan(entities.configurationOf(id), column as number), steps: 0 };
}
