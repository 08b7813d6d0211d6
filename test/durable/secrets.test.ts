import { expect, test } from 'vitest';
import { Secrets } from '../../ts/nats/secrets.js';
import type { Stored, Stream } from '../../ts/nats/streams.js';

test('a secret that is renewed while an older one is being read stays in use', async () => {
  const older: Stored = [1, new Uint8Array(16)];
  const stored = new Map<number, Uint8Array>([older]);
  let finishRead = (): void => {};
  const stream: Partial<Stream> = {
    last: () =>
      new Promise((resolve) => {
        finishRead = () => resolve(older);
      }),
    async put(_subject, secret) {
      stored.set(2, secret);
      return 2;
    },
    async *read() {
      yield* stored;
    },
    erase: async (sequence) => void stored.delete(sequence),
  };
  const secrets = new Secrets(stream as Stream, 0);

  const during = secrets.encrypt(Buffer.from('during'));
  const renewed = await secrets.renew();
  finishRead();
  const messages = [await during, await secrets.encrypt(Buffer.from('after'))];
  await secrets.eraseBefore(renewed);

  const reader = new Secrets(stream as Stream, 0);
  expect((await Promise.all(messages.map((message) => reader.decrypt(message)))).map(String)).toEqual([
    'during',
    'after',
  ]);
});
