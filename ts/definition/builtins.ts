// Guards and actions that are plain data, so that they can be stored as JSON and run inside the kernel.

import type { GuardDefinition, Name, StateValue, Typed } from './shape.js';

export const BUILT_IN_PREFIX = 'statefleet.';

export interface BuiltIn<Type extends string, Params> {
  readonly type: `statefleet.${Type}`;
  readonly params: Params;
}

/** What `expr` returns. */
export type Expression<Text extends string = string> = BuiltIn<'expr', { readonly text: Text }>;

/** Stands for the event's numeric payload wherever a built-in takes a value. */
export const payload: { readonly type: 'statefleet.payload' } = { type: 'statefleet.payload' };

export const TYPED: Typed['type'] = 'statefleet.typed';

/** An entry of `payloads` that tells the compiler what an event carries. Nothing is checked at run time. */
export function typed<Payload>(): Typed<Payload> {
  return { type: TYPED };
}

/** A constant, the name of a field or a global, or `payload`. */
export type Operand = number | string | typeof payload;

function builtIn<Type extends string, Params>(type: Type, params: Params): BuiltIn<Type, Params> {
  return { type: `${BUILT_IN_PREFIX}${type}`, params };
}

type OnField<Type extends string> = <const Field extends string, const Value extends Operand>(
  field: Field,
  value: Value,
) => BuiltIn<Type, { readonly field: Field; readonly value: Value }>;

/** Guard: the field is less than the value. */
export const lt: OnField<'lt'> = (field, value) => builtIn('lt', { field, value });
/** Guard: the field is at most the value. */
export const lte: OnField<'lte'> = (field, value) => builtIn('lte', { field, value });
/** Guard: the field is greater than the value. */
export const gt: OnField<'gt'> = (field, value) => builtIn('gt', { field, value });
/** Guard: the field is at least the value. */
export const gte: OnField<'gte'> = (field, value) => builtIn('gte', { field, value });
/** Guard: the field equals the value. */
export const eq: OnField<'eq'> = (field, value) => builtIn('eq', { field, value });
/** Guard: the field differs from the value. */
export const ne: OnField<'ne'> = (field, value) => builtIn('ne', { field, value });
/** Action: store the value in the field. */
export const set: OnField<'set'> = (field, value) => builtIn('set', { field, value });
/** Action: add the value to the field. */
export const add: OnField<'add'> = (field, value) => builtIn('add', { field, value });

/** Guard: every guard passes. Stops at the first that does not. */
export function and<const Guards extends readonly GuardDefinition[]>(
  guards: Guards,
): BuiltIn<'and', { readonly guards: Guards }> {
  return builtIn('and', { guards });
}

/** Guard: some guard passes. Stops at the first that does. */
export function or<const Guards extends readonly GuardDefinition[]>(
  guards: Guards,
): BuiltIn<'or', { readonly guards: Guards }> {
  return builtIn('or', { guards });
}

/** Guard: the guard does not pass. */
export function not<const Guard extends GuardDefinition>(guard: Guard): BuiltIn<'not', { readonly guard: Guard }> {
  return builtIn('not', { guard });
}

/** Guard: passes with this probability, from 0 to 1. A run with the same seed repeats exactly. */
export function chance<const Probability extends Operand>(
  probability: Probability,
): BuiltIn<'chance', { readonly probability: Probability }> {
  return builtIn('chance', { probability });
}

/** Guard: the entity is in this state, given as a path from the root, an `#id` or a state value. */
export function stateIn<const State extends StateValue>(state: State): BuiltIn<'stateIn', { readonly state: State }> {
  return builtIn('stateIn', { state });
}

export interface RaiseOptions {
  /** Milliseconds on the fleet's clock, a field, a global, an expression, or a name in the fleet's `delays`. */
  readonly delay?: Name | Expression;
  /** Lets `cancel` find a delayed event. */
  readonly id?: string;
  /** As SCXML's `<send>`: wait for every other raised event, or while the entity starts, for the fleet's next call. */
  readonly external?: boolean;
}

/** Action: the entity handles this event next, or after `delay`. */
export function raise<const Event extends Name, const Options extends RaiseOptions = Record<never, never>>(
  event: Event | { readonly type: Event },
  options?: Options,
): BuiltIn<'raise', { readonly event: Event } & NoInfer<Options>> {
  const { type, ...rest } = Object(event) === event ? (event as { type: Event }) : { type: event as Event };
  // `rest` is passed on so that `defineMachine` refuses it by name: a raised event carries no data.
  return builtIn('raise', { event: type, ...rest, ...(options as Options) });
}

/** Action: drop the entity's delayed events that were raised with this `id`. */
export function cancel<const Id extends string>(id: Id): BuiltIn<'cancel', { readonly id: Id }> {
  return builtIn('cancel', { id });
}
