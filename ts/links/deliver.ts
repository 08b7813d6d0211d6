// Delivers the messages of a wave. Each fleet gets its own in order, and those of one shape as batches. Other fleets get
// theirs first, each in one call, as they would if callbacks had sent to them at once.

import { StatefleetError } from '../errors.js';
import { JOB_WEIGHT } from '../fleet/mailbox.js';
import type { Runtime } from '../fleet/runtime.js';
import { spawnRun } from './births.js';
import type { Delivery, Route } from './delivery.js';
import type { Target } from './links.js';
import { Mail } from './mail.js';
import { sendRun } from './sends.js';

function deliverRuns(delivery: Delivery, start = 0, end = delivery.mail.length): void {
  const { target, routes, mail } = delivery;
  const { entities, mailbox, runner, gatherer } = target.runtime;
  const { messages } = mail;
  // What a newborn runs must not be gathered with what the last owner of its id ran.
  if (gatherer && gatherer.births !== entities.births) gatherer.flush();
  runner.deliverWaiting();
  for (let from = start, to = start; from < end && !mailbox.isOverrun && !entities.isDisposed; from = to) {
    const first = messages[from];
    const { shape, message } = routes[first];
    while (to < end && (messages[to] === first || routes[messages[to]].shape === shape)) to++;
    (message.kind === 'sendTo' ? sendRun : spawnRun)(delivery, from, to);
  }
}

const leadsTo = ({ link }: Route, runtime: Runtime): boolean => link.target?.runtime === runtime;

/** The entries from `from` to `to - 1` that go to one fleet. */
function mailFor(runtime: Runtime, routes: readonly Route[], mail: Mail, from: number, to: number): Mail {
  const own = new Mail(mail.width);
  const isWanted = routes.map((route) => leadsTo(route, runtime));
  for (let entry = from; entry < to; entry++) if (isWanted[mail.messages[entry]]) own.append(mail, entry, entry + 1);
  return own;
}

/** A message that is refused is reported by its sender's fleet, unless that has ended its call by then. */
function deliveryOf(sender: Runtime, target: Target, routes: readonly Route[], mail: Mail, births: number): Delivery {
  const report = (error: unknown, entry: number): void =>
    (sender.mailbox.busy ? sender : target.runtime).reporter.report(error, mail.senderOf(entry));
  return { target, routes, mail, births, report };
}

/** Delivers what a parcel has for the sender's own fleet. */
export function deliverHome(
  sender: Runtime,
  routes: readonly Route[],
  mail: Mail,
  from: number,
  to: number,
  births: number,
): void {
  const home = routes.filter((route) => leadsTo(route, sender));
  const target = home[0]?.link.target;
  if (!target) return;
  if (home.length === routes.length) deliverRuns(deliveryOf(sender, target, routes, mail, births), from, to);
  else deliverRuns(deliveryOf(sender, target, routes, mailFor(sender, routes, mail, from, to), births));
}

/** Reports the first message along a link that leads nowhere. What is sent to an entity that is gone is no fault. */
function reportLost(sender: Runtime, { link, message }: Route, mail: Mail): void {
  for (let entry = 0; entry < mail.length; entry++) {
    if (mail.messages[entry] !== message.index) continue;
    if (message.kind === 'sendTo' && !(link.failure && mail.valueAt(entry, message.values.length))) continue;
    const error = link.failure ?? new StatefleetError('DISPOSED', `${link.label} leads to a fleet that is disposed`);
    sender.reporter.report(error, mail.senderOf(entry));
    return;
  }
}

/** Delivers what a wave has for other fleets. */
export function deliverOut(sender: Runtime, routes: readonly Route[], all: Mail): void {
  const served = new Set([sender]);
  for (const route of routes) {
    const target = route.link.openTarget;
    if (!target) reportLost(sender, route, all);
    if (!target || served.has(target.runtime)) continue;
    const { mailbox, entities } = target.runtime;
    served.add(target.runtime);
    // A fleet that is in a call of its own has it wait, and so needs a copy.
    const takesAll = !mailbox.busy && routes.every((other) => leadsTo(other, target.runtime));
    const mail = takesAll ? all : mailFor(target.runtime, routes, all, 0, all.length);
    if (!mail.length) continue;
    const delivery = deliveryOf(sender, target, routes, mail, entities.births);
    try {
      if (sender.mailbox.company?.includes(mailbox)) deliverRuns(delivery);
      else mailbox.run(() => deliverRuns(delivery), 0, 0, false, JOB_WEIGHT + mail.length);
    } catch (error) {
      delivery.report(error, 0);
    }
  }
}
