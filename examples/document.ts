// A paper workflow, and an electronic one derived from it. The paper one stays as it was.

import assert from 'node:assert/strict';
import { createFleet, defineMachine, extendMachine } from 'statefleet';

const DAY_MS = 24 * 60 * 60 * 1000;

const paper = defineMachine({
  initial: 'draft',
  states: {
    draft: { on: { submit: 'review' } },
    review: { on: { approve: 'approved', decline: 'draft' } },
    approved: { entry: 'print', on: { post: 'filed' } },
    filed: { type: 'final' },
  },
});

const electronic = extendMachine(paper, {
  states: {
    // `approve` leads somewhere new, and `decline` is inherited.
    review: { on: { approve: 'signing' } },
    signing: { on: { sign: 'approved' }, after: { [7 * DAY_MS]: 'review' } },
    // Nothing of the paper state is kept, so this machine needs no `print` and knows no `post`.
    approved: { replace: true, entry: 'email', always: 'filed' },
  },
});

const log: string[] = [];

const letters = createFleet(paper, { size: 1, actions: { print: (id) => log.push(`printed ${id}`) } });
for (const event of ['submit', 'approve', 'post'] as const) letters.send(0, event);
assert.ok(letters.isDone(0));

const files = createFleet(electronic, { size: 3, actions: { email: (id) => log.push(`emailed ${id}`) } });
files.broadcast('submit');
files.send(0, 'decline');
files.sendBatch([1, 2], 'approve');
files.send(1, 'sign');
files.advance(7 * DAY_MS);

assert.deepEqual([files.state(0), files.state(1), files.state(2)], ['draft', 'filed', 'review']);
assert.deepEqual(log, ['printed 0', 'emailed 1']);
console.log(log.join('\n'));
