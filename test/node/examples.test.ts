// Each example asserts its own outcome, so to run one is to test it.

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import * as statefleet from 'statefleet';
import { afterEach, expect, test, vi } from 'vitest';
import { onBothBackends } from '../support/backends.js';

const pathOf = (example) => fileURLToPath(new URL(`../../examples/${example}.ts`, import.meta.url));

test.each([
  ['matter', 'Gas to Liquid: heat released'],
  ['turnstile', "'working.unlocked': 1"],
  ['car', 'started, after 1 failed attempt'],
  ['robot/main', "{ scoring: 'raising' }"],
  ['document', 'emailed 1'],
  ['game/main', 'sprites left: 501'],
  ['rollback/main', 'the peers agree'],
  ['presence/main', 'TH-0932 timed out at 2026-03-01T09:01:50.000Z'],
])('%s runs on the built package', (example, printed) => {
  const env = { ...process.env, FORCE_COLOR: '0' };
  const output = execFileSync(process.execPath, ['--import', 'tsx', pathOf(example)], { encoding: 'utf8', env });
  expect(output).toContain(printed);
});

onBothBackends('examples with a fleet', (createFleet, backend) => {
  afterEach(() => vi.restoreAllMocks());

  test.each(['turnstile', 'document'])('%s holds', async (example) => {
    const bound = vi.fn(createFleet);
    vi.spyOn(console, 'log').mockImplementation(() => {});
    vi.resetModules();
    vi.doMock('statefleet', () => ({ ...statefleet, createFleet: bound }));
    await import(pathOf(example));
    expect(new Set(bound.mock.results.map(({ value }) => value.backend))).toEqual(new Set([backend]));
  });
});
