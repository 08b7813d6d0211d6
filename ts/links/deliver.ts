// Delivers a parcel. Each fleet gets its messages in order, in one call, and those of one shape as batches.

import { StatefleetError } from '../errors.js';
import { JOB_WEIGHT } from '../fleet/mailbox.js';
import type { Runtime } from '../fleet/runtime.js';
import { spawnRun } from './births.js';
import type { Delivery, Route } from './delivery.js';
import type { Target } from './links.js';
import { Mail } from './mail.js';
import { sendRun } from './sends.js';

function deliverRuns(delivery: Delivery): void {
  const { target, routes, mail } = delivery;
  const { messages, length } = mail;
  for (let from = 0, to = 0; from < length && !target.runtime.mailbox.isOverrun; from = to) {
    const first = messages[from];
    const { shape, message } = routes[first];
    while (to < length && (messages[to] === first || routes[messages[to]].shape === shape)) to++;
    (message.kind === 'sendTo' ? sendRun : spawnRun)(delivery, from, to);
  }
}

/** Sorts a parcel by where its messages go. Those of a link that leads nowhere are dropped. */
function sortByTarget(sender: Runtime, routes: readonly Route[], parcel: Mail): Map<Runtime, [Target, Mail]> {
  const targets = routes.map(({ link }) => link.openTarget);
  const [first] = targets;
  if (first && targets.every((target) => target?.runtime === first.runtime))
    return new Map([[first.runtime, [first, parcel]]]);
  const sorted = new Map<Runtime, [Target, Mail]>();
  const told = new Set<Route>();
  for (let entry = 0; entry < parcel.length; entry++) {
    const route = routes[parcel.messages[entry]];
    const target = targets[parcel.messages[entry]];
    if (target) {
      if (!sorted.has(target.runtime)) sorted.set(target.runtime, [target, new Mail(parcel.width)]);
      sorted.get(target.runtime)?.[1].append(parcel, entry, entry + 1);
    } else if (!told.has(route)) {
      const { link, message } = route;
      // The entities of a disposed fleet are gone, and what is sent to those is dropped with no error.
      const isLost = message.kind === 'spawnInto' || (link.failure && parcel.valueAt(entry, message.values.length));
      if (!isLost) continue;
      told.add(route);
      const error = link.failure ?? new StatefleetError('DISPOSED', `${link.label} leads to a fleet that is disposed`);
      sender.reporter.report(error, parcel.senderOf(entry));
    }
  }
  return sorted;
}

/** Runs in a call of the sender. Returns false if a target that is in a call of its own still holds the parcel. */
export function deliver(sender: Runtime, routes: readonly Route[], parcel: Mail, births: number): boolean {
  let isDone = true;
  for (const [runtime, [target, mail]] of sortByTarget(sender, routes, parcel)) {
    const report = (error: unknown, entry: number): void =>
      (sender.mailbox.busy ? sender : runtime).reporter.report(error, mail.senderOf(entry));
    const delivery: Delivery = { target, routes, mail, births, report };
    if (runtime === sender) {
      runtime.runner.deliverWaiting();
      deliverRuns(delivery);
      continue;
    }
    if (runtime.mailbox.busy) isDone = false;
    try {
      runtime.mailbox.run(deliverRuns, delivery, 0, false, JOB_WEIGHT + mail.length);
    } catch (error) {
      report(error, 0);
    }
  }
  return isDone;
}
