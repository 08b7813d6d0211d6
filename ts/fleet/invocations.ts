// `invoke`: work that runs outside the fleet while an entity is in a state.

import { ById } from '../by-id.js';
import type { Invocation } from '../chart/model.js';
import { FOLLOWING, TAKEN } from '../table/plan.js';
import type { Core, Pending } from './core.js';
import { perform } from './mailbox.js';
import { run } from './runner.js';

export function enterInvocation(core: Core, id: number, invocation: Invocation, payload: unknown): void {
  const entered: Pending = { id, invocation, payload };
  core.pending ??= new ById();
  core.pending.set(id, [...(core.pending.get(id) ?? []), entered]);
  core.starting ??= [];
  core.starting.push(entered);
}

function isPending(core: Core, entry: Pending): boolean {
  return !!core.pending?.get(entry.id)?.includes(entry);
}

function forget(core: Core, entry: Pending): void {
  const others = core.pending?.get(entry.id)?.filter((other) => other !== entry);
  core.pending?.set(entry.id, others?.length ? others : undefined);
}

/** Aborts one of the entity's invocations, or all of them. Their results will be dropped. */
export function abortInvocations(core: Core, id: number, only?: Invocation): void {
  const entries = core.pending?.get(id)?.filter(({ invocation }) => !only || invocation === only) ?? [];
  // An abort listener may call the fleet, so everything is forgotten before the first one runs.
  for (const entry of entries) forget(core, entry);
  for (const entry of entries) entry.controller?.abort();
}

function start(core: Core, entry: Pending): void {
  const { id, invocation, payload } = entry;
  const actor = core.implementations[invocation.callback.index];
  const controller = new AbortController();
  entry.controller = controller;
  const settle = (event: string, role: typeof TAKEN | typeof FOLLOWING) => (value: unknown) => {
    if (!isPending(core, entry)) return;
    perform(core, () => {
      // Events that were waiting may have ended it.
      if (!isPending(core, entry)) return;
      forget(core, entry);
      run(core, id, core.table.planEvent(core.configurations[core.states[id]], event, role), value, 0, false);
    });
  };
  // An error is sent as an event that can be rejected, so that one which nothing handles is reported. There is no
  // caller to throw to here: without `onError` it surfaces as an unhandled rejection.
  new Promise((resolve) => resolve(actor(id, controller.signal, payload, invocation.input))).then(
    settle(invocation.doneEvent, FOLLOWING),
    settle(invocation.errorEvent, TAKEN),
  );
}

/** Starts what was entered and has not been left since. */
export function startInvocations(core: Core, entries: readonly Pending[] = core.starting ?? []): void {
  core.starting = undefined;
  for (const entry of entries) if (isPending(core, entry)) start(core, entry);
}
