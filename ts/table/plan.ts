// A plan is what an event does to an entity in one configuration: a graph of questions and steps, grown on demand.

import { START_EVENT, TICK_EVENT } from '../chart/events.js';
import type { Chart, Effect, StateNode } from '../chart/model.js';
import type { Name, StateValue, Transition } from '../definition/shape.js';
import type { ErrorCode } from '../errors.js';
import type { Script } from './microstep.js';
import type { Unknown } from './moves.js';
import type { Position } from './position.js';

export const NOTHING: readonly never[] = /* @__PURE__ */ Object.freeze([]);

/** The active states of an entity, with what its history states remember. */
export interface Configuration extends Position {
  /** What the state column holds for it. Never 0, which marks a free slot. */
  readonly code: number;
  /** What the columns of regions hold for it, if they are in use: see regions.ts. */
  readonly words: readonly number[] | undefined;
  /** It is a trunk: it stands for all the configurations that have its code, and has no state of any region. */
  readonly hollow: boolean;
  readonly done: boolean;
  value: StateValue | undefined;
}

/** What a table keeps for one code. It has no words. */
export interface Interned extends Configuration {
  /** Of a trunk: its parallel states that have finished, which `active` cannot show. */
  readonly finished: readonly StateNode[];
  /** Some state that may be active has `always`. */
  readonly restless: boolean;
  /** By column. A hole is a plan that nothing has needed yet. */
  plans: (Plan | undefined)[];
  /** By event: what a send returns while it waits. */
  queued: Map<Name, Transition> | undefined;
  /** Of a trunk: kept by `unitsOf`. */
  units: unknown;
}

/** The part of a table that can grow a plan. */
export interface Planner {
  readonly chart: Chart;
  readonly configurations: readonly Interned[];
  branch(node: Question, answer: number): Plan;
  next(step: Step): Plan;
  valueOf(configuration: Configuration): StateValue;
  /** Counts things that the plans keep alive. */
  spend(plans: number): void;
}

/** The step takes the event that was sent. */
export const TAKEN = 0;
/** Nothing takes the event that was sent. */
export const REJECTED = 1;
/** The step follows from an `always`, a raised event, a timer or an invocation. */
export const FOLLOWING = 2;
/** Actions with no transition of their own: a start, a tick, or the rest of a step after an `if`. */
export const UNANNOUNCED = 3;
/** A limit stops the entity where it is. */
export const STOPPED = 4;
export type Role = typeof TAKEN | typeof REJECTED | typeof FOLLOWING | typeof UNANNOUNCED | typeof STOPPED;

/** A point in the handling of an event, with everything that decides what comes next. */
export interface Situation {
  readonly from: Configuration;
  readonly event: string;
  /** `TAKEN` for an event that was sent, `FOLLOWING` for any other; none while `always` is looked at. */
  readonly role: typeof TAKEN | typeof FOLLOWING | undefined;
  /** False once a raised event has taken the place of the one that carried the payload. */
  readonly hasPayload: boolean;
  /**
   * What the entity sends itself is posted, and not handled. After a start it waits for the next call, and after a
   * delayed event for the others that have fallen due with it.
   */
  readonly holdsSends: boolean;
  /** More events may wait, ahead of these, in a queue that the kernel keeps: see program/queue.ts. */
  readonly queued: boolean;
  readonly raised: readonly string[];
  readonly sent: readonly string[];
}

/** The step of a trunk is not planned ahead. Each entity's is put together from the moves of its regions: see assemble.ts. */
export const BY_REGION = { kind: 'regions' } as const;

export interface Question {
  readonly question: Unknown | typeof BY_REGION;
  readonly hasPayload: boolean;
  readonly queued: boolean;
  readonly situation: Situation;
  /** The answers that led here since the situation began. */
  readonly answers: readonly number[];
  /** By answer. */
  readonly branches: (Plan | undefined)[];
  /** The questions of its situation, by what has been decided on the way to them. */
  readonly met: Map<string, Question> | undefined;
  /** Of an `if` among actions: the plan that these answers to its guard lead to. */
  readonly resume: ((answers: readonly number[]) => Plan) | undefined;
}

/** The steps of one event so far. Paths share their beginnings, so each outcome is made once. */
export interface Trail {
  readonly previous: Trail | undefined;
  readonly step: Step;
  longer: Map<Step, Trail> | undefined;
  outcome: Transition | undefined;
}

/** An `if` that asks the entity cuts a step into pieces, with questions between them. All have one `from` and `to`. */
export interface Step {
  readonly question: undefined;
  readonly hasPayload: boolean;
  readonly queued: boolean;
  readonly role: Role;
  readonly from: Configuration;
  readonly to: Configuration;
  readonly event: Name;
  /** Of a rejection: the column to count it under, or -1 for an internal event. */
  readonly column: number;
  readonly effects: readonly Effect[];
  /** The named actions of the pieces before this one. */
  readonly earlier: readonly string[];
  /** It ends a transition, so a listener is told. */
  readonly announced: boolean;
  /** An `if` follows, and then the next piece. */
  readonly isCut: boolean;
  /** Every effect is inert. */
  readonly inert: boolean;
  readonly problem: readonly [ErrorCode, string] | undefined;
  /** Where the handling goes on. */
  readonly situation: Situation | undefined;
  next: Plan | undefined;
  outcome: Transition | undefined;
  trail: Trail | undefined;
}

/** `null` is rest: nothing more happens. */
export type Plan = Question | Step | null;

/** The states of a configuration that a query asks for, all of which must be active. */
export type Query = readonly StateNode[];

/** Whether an effect runs no user code, writes no field, sends nothing and draws nothing, so that it cannot change a later step. */
export function isInert(effect: Effect): boolean {
  const delay = effect.kind === 'arm' ? effect.timer.delay : effect.kind === 'delay' ? effect.delay : 0;
  if (typeof delay === 'object') return delay.kind === 'formula' && !delay.term.draws;
  return effect.kind !== 'call' && !('assignments' in effect) && !('parts' in effect);
}

/** Appends the names of the actions that have one. */
export function namesOf(actions: Script, names: string[] = []): string[] {
  for (const action of actions) {
    const name = action.kind === 'call' ? action.callback.name : action.kind === 'expr' ? action.name : undefined;
    if (name !== undefined) names.push(name);
  }
  return names;
}

export function begin(from: Configuration, event: string, role: Situation['role']): Situation {
  return {
    from,
    event,
    role,
    hasPayload: true,
    holdsSends: event === START_EVENT,
    queued: false,
    raised: NOTHING,
    sent: NOTHING,
  };
}

/** The same situation elsewhere. A spread would take several times as long. Pays in the benchmarks of callbacks among regions. */
export function situatedAt(
  { event, hasPayload, holdsSends, queued, raised, sent }: Situation,
  from: Configuration,
  role: Situation['role'],
): Situation {
  return { from, event, role, hasPayload, holdsSends, queued, raised, sent };
}

/** Whether it is about the periodic actions of a tick. No event that is sent or raised has that name. */
export const isTick = ({ event, role }: Situation): boolean => event === TICK_EVENT && role !== undefined;

/** The role of a step that takes some moves in this situation. */
export const roleIn = (situation: Situation): Role => (isTick(situation) ? UNANNOUNCED : (situation.role ?? FOLLOWING));

/** Where the handling goes on when nothing is taken: with `always`, then the raised events, then those sent. */
export function afterNothing(situation: Situation): Situation | undefined {
  const { role, raised, sent } = situation;
  if (role !== undefined) return situatedAt(situation, situation.from, undefined);
  const [waiting] = raised.length ? raised : sent;
  if (waiting === undefined) return undefined;
  const rest = raised.length ? { raised: raised.slice(1), sent } : { raised, sent: sent.slice(1) };
  return { ...situation, event: waiting, role: FOLLOWING, hasPayload: false, ...rest };
}

export function spellSituation({ from, event, role, hasPayload, holdsSends, queued, raised, sent }: Situation): string {
  return JSON.stringify([from.code, event, role, hasPayload, holdsSends, queued, raised, sent]);
}
