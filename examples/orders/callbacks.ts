import { type DurableOptions, scopeOf } from 'statefleet/durable';
import type { order } from './machine.js';

/** A payment provider. It charges once for each `idempotencyKey`, and resolves to a receipt. */
export type Bank = (charge: { cents: number; attempt: number; idempotencyKey: string }) => Promise<string>;

export function callbacksFor(bank: Bank): DurableOptions<typeof order> {
  return {
    actors: {
      charge(id: number): Promise<string> {
        const { fields, idempotencyKey } = scopeOf<typeof order>(id);
        return bank({ cents: fields.cents, attempt: fields.attempts, idempotencyKey });
      },
    },
    actions: {
      keepReceipt(id: number, _step: unknown, receipt: string): void {
        scopeOf<typeof order>(id).context.receipt = receipt;
      },
    },
    delays: { backoff: (id: number): number => 100 * 2 ** scopeOf<typeof order>(id).fields.attempts },
  };
}
