// A billing service that no replay could rebuild: its callbacks are random, and each release has other states, another
// field and other prices. An account takes or declines an order, and sends each one that it takes to a payment, which
// calls the provider and then tells a till. Lists, not counts, show what has been lost, repeated or reordered.

import { writeSync } from 'node:fs';
import { defineMachine } from 'statefleet';
import { scopeOf } from 'statefleet/durable';

export const TILLS = 3;

export const machineOf = (release) =>
  defineMachine({
    initial: `open${release}`,
    fields: { [`total${release}`]: 'f64' },
    context: { entries: [], releases: [] },
    on: { charge: { actions: 'note' }, count: { actions: 'note' } },
    states: {
      // An unused state moves the numbers of the others.
      ...(release % 2 && { spare: {} }),
      [`open${release}`]: {
        on: {
          order: [{ guard: 'isLucky', actions: 'take' }, { actions: 'decline' }],
          charge: { target: `charging${release}`, actions: 'note' },
        },
      },
      [`charging${release}`]: { invoke: { src: 'pay', onDone: { target: `settling${release}`, actions: 'keep' } } },
      [`settling${release}`]: { after: { 20: { target: 'paid', actions: 'report' } } },
      paid: {},
    },
  });

function migrationTo(release) {
  const rename = (...names) => Object.fromEntries(names.map((name) => [name + (release - 1), name + release]));
  return {
    migrate: rename('open', 'charging', 'settling'),
    migrateFields: rename('total'),
    migrateContext: (saved) => ({ ...saved, releases: [...saved.releases, release] }),
  };
}

/** The provider is whoever reads the output. A line is written before anything else can happen, so a kill loses none. */
export function tell(line) {
  for (let bytes = Buffer.from(`${line}\n`); bytes.length; ) {
    try {
      bytes = bytes.subarray(writeSync(1, bytes));
    } catch (error) {
      if (error.code !== 'EAGAIN') throw error;
    }
  }
}

/** As an SDK's would be, it is no plain object. */
class Receipt {
  constructor(idempotencyKey) {
    this.idempotencyKey = idempotencyKey;
  }
}

export function optionsOf(release) {
  function note(id, entry) {
    const { context, fields } = scopeOf(id);
    if (!context.releases.length) context.releases.push(release);
    context.entries.push(entry);
    fields[`total${release}`] += entry.cents;
  }
  return {
    migrations: Object.fromEntries(Array.from({ length: release }, (_, i) => [i + 1, migrationTo(i + 1)])),
    guards: { isLucky: () => Math.random() < (release % 2 ? 0.5 : 0.8) },
    actions: {
      note: (id, _step, entry) => note(id, entry),
      decline: (id, _step, order) => note(id, { order, cents: 0 }),
      take(id, _step, order) {
        const entry = { order, cents: 1 + 1000 * release + Math.floor(Math.random() * 1000) };
        note(id, entry);
        scopeOf(id).send(`payment-${order}`, 'charge', entry);
      },
      keep: (id, _step, receipt) => Object.assign(scopeOf(id).context, { receipt }),
      report(id) {
        const scope = scopeOf(id);
        const [entry] = scope.context.entries;
        scope.send(`till-${entry.order % TILLS}`, 'count', entry);
      },
    },
    actors: {
      pay(id, _signal, { order, cents }) {
        const { idempotencyKey, replaying } = scopeOf(id);
        tell(`charge ${JSON.stringify({ order, cents, idempotencyKey, replaying })}`);
        return new Promise((resolve) => setTimeout(resolve, Math.random() * 80, new Receipt(idempotencyKey)));
      },
    },
    onError: (error) => tell(`error ${error.code} ${error.message}`),
  };
}
