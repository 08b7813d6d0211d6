// A plan is what an event does to an entity in one configuration: a graph of questions and steps, grown on demand.

import type { Choice, Effect, StateNode, Test } from '../chart/model.js';
import type { Name, StateValue, Transition } from '../definition/shape.js';
import type { ErrorCode } from '../errors.js';
import type { Position } from './position.js';

export interface Configuration extends Position {
  /** What the state column holds for it. Never 0, which marks a free slot. */
  readonly code: number;
  readonly done: boolean;
  /** By column. A hole is a plan that nothing has needed yet. */
  plans: (Plan | undefined)[];
  /** By event: what a send returns while it waits. */
  queued: Map<Name, Transition> | undefined;
  value: StateValue | undefined;
}

/** The step takes the event that was sent. */
export const TAKEN = 0;
/** Nothing takes the event that was sent. */
export const REJECTED = 1;
/** The step follows from an `always`, a raised event, a timer or an invocation. */
export const FOLLOWING = 2;
/** Actions with no transition: a start or a tick. */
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
  /** Follows from a start. The entity first comes to rest, so what it sends itself waits for the next call. */
  readonly starting: boolean;
  readonly raised: readonly string[];
  readonly sent: readonly string[];
}

export interface Question {
  readonly question: Test | Choice;
  readonly hasPayload: boolean;
  readonly situation: Situation;
  /** The answers that led here since the situation began. */
  readonly answers: readonly number[];
  /** By answer. */
  readonly branches: (Plan | undefined)[];
}

/** The steps of one event so far. Paths share their beginnings, so each outcome is made once. */
export interface Trail {
  readonly previous: Trail | undefined;
  readonly step: Step;
  longer: Map<Step, Trail> | undefined;
  outcome: Transition | undefined;
}

export interface Step {
  readonly question: undefined;
  readonly hasPayload: boolean;
  readonly role: Role;
  readonly from: Configuration;
  readonly to: Configuration;
  readonly event: Name;
  /** Of a rejection: the column to count it under, or -1 for an internal event. */
  readonly column: number;
  readonly effects: readonly Effect[];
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

/** Whether an effect runs no user code and writes no field, so that it cannot change what a later step does. */
export function isInert(effect: Effect): boolean {
  const delay = effect.kind === 'arm' ? effect.timer.delay : effect.kind === 'delay' ? effect.delay : 0;
  return !['call', 'set', 'add'].includes(effect.kind) && !(typeof delay === 'object' && 'group' in delay);
}
